//! Checks and registers made-up rolls, by the organiser's commands and with one real server.

use std::fs;
use std::time::Instant;

use serde::Serialize;

use crate::Fallible;
use crate::folder::{Folder, far_off, text};

const CONTEST: &str = r#"
[contests.motion]
method = "question"
[observers.olga]
[observers.pedro]
[observers.quinn]
"#;

#[derive(Serialize)]
pub struct Figures {
    voters: u32,
    check_seconds: f64,
    register_seconds: f64,
    ms_per_voter: f64,
    /// To the first size's time per voter. It stays near 1 if time is linear in the roll.
    ratio: f64,
}

fn time(folder: &Folder, arguments: &str) -> Fallible<f64> {
    let begun = Instant::now();
    folder.run(arguments)?;
    Ok(begun.elapsed().as_secs_f64())
}

fn measure(voters: u32) -> Fallible<Figures> {
    let folder = Folder::new()?;
    let election = format!("name = \"Roll\"\ncloses = {}\n{CONTEST}", far_off()?);
    fs::write(folder.path("election.toml"), election)?;
    let rows: String =
        (1..=voters).map(|n| format!("{n:07},Voter {n},v{n}@example.org\n")).collect();
    fs::write(folder.path("roll.csv"), format!("id,name,email\n{rows}"))?;
    folder.run("publish")?;
    let invited = folder.run("invite")?;
    let joined = folder.join_server(text(&invited["invitations"][0]["invitation"])?, "server")?;
    let _server = folder.start_server("server", "")?;
    folder.run(&format!("admit {}", joined.reply))?;

    let check_seconds = time(&folder, "check --roll roll.csv")?;
    let register_seconds = time(&folder, "roll import roll.csv")?;
    let status = folder.run("status")?;
    let registered = &status["contests"][0]["voters"];
    if registered.as_u64() != Some(voters.into()) {
        return Err(format!("the log has {registered} voters, not {voters}").into());
    }
    let ms_per_voter = (check_seconds + register_seconds) * 1e3 / f64::from(voters);
    Ok(Figures { voters, check_seconds, register_seconds, ms_per_voter, ratio: 1.0 })
}

pub fn run(sizes: &[u32], json: bool) -> Fallible<()> {
    let mut all = sizes.iter().copied().map(measure).collect::<Fallible<Vec<Figures>>>()?;
    let first = all.first().ok_or("give at least one size")?.ms_per_voter;
    all.iter_mut().for_each(|figures| figures.ratio = figures.ms_per_voter / first);
    if json {
        println!("{}", serde_json::to_string_pretty(&all)?);
        return Ok(());
    }
    println!("| Voters | Check, s | Register, s | Per voter, ms | Ratio to the first |");
    println!("| --: | --: | --: | --: | --: |");
    for Figures { voters, check_seconds, register_seconds, ms_per_voter, ratio } in all {
        println!(
            "| {voters} | {check_seconds:.2} | {register_seconds:.1} | {ms_per_voter:.3} | {ratio:.2} |"
        );
    }
    Ok(())
}
