//! The town template's election on paper, held with the commands that people use.

mod desks;
mod figures;
mod papers;
mod plan;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};
use std::{fs, thread};

use electt_client::{Http, Node};
use serde_json::Value;

use self::desks::Teller;
use self::figures::Figures;
use self::papers::Paper;
use self::plan::{CONTESTS, QUESTION, SHARES, Station};
use crate::Fallible;
use crate::folder::{Folder, Server, list, text};
use crate::usage::yardstick_us;

/// The numbers of voters with which every station has one, and the post fits one import.
pub const SIZES: RangeInclusive<i64> = SHARES as i64..=100_000;
/// Every teller has the same address here, and types far faster than a person.
const OPTIONS: &str = " --rate-limit 1000000 --batch-delay-ms 2000";
/// Off the network from before the first voter until after the close.
const OFFLINE: &str = "server-library";
const FIRST: &str = "server-one";
/// A quorum of the three.
const OBSERVERS: [&str; 2] = ["observer-olga", "observer-pedro"];
const PATIENCE: Duration = Duration::from_secs(1200);

/// Does each on a thread of its own.
fn together<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> Fallible<T> + Sync,
) -> Fallible<Vec<T>> {
    let work = &|item| work(item).map_err(|error| error.to_string());
    thread::scope(|scope| {
        let threads: Vec<_> =
            items.into_iter().map(|item| scope.spawn(move || work(item))).collect();
        threads.into_iter().map(|one| Ok(one.join().map_err(|_| "a thread panicked")??)).collect()
    })
}

fn wait_until(what: &str, mut holds: impl FnMut() -> Fallible<bool>) -> Fallible<()> {
    let begun = Instant::now();
    while !holds()? {
        if begun.elapsed() > PATIENCE {
            return Err(format!("gave up waiting for {what}").into());
        }
        thread::sleep(Duration::from_millis(200));
    }
    Ok(())
}

struct Town<'a> {
    folder: &'a Folder,
    /// Each server's URL and process, by its home.
    servers: BTreeMap<String, (String, Server)>,
    fingerprint: String,
}

impl<'a> Town<'a> {
    /// From the template to the opening.
    fn open(folder: &'a Folder, stations: &[Station]) -> Fallible<Self> {
        plan::write_files(folder, stations)?;
        folder.run("publish")?;
        let (mut servers, mut admit, mut members) =
            (BTreeMap::new(), "admit".to_owned(), Vec::new());
        for invited in list(&folder.run("invite")?["invitations"])? {
            let home = text(&invited["handle"])?;
            if home.starts_with("server-") {
                let joined = folder.join_server(text(&invited["invitation"])?, home)?;
                admit.extend([" ", &joined.reply]);
                servers.insert(home.to_owned(), (joined.url, folder.start_server(home, OPTIONS)?));
            }
        }
        folder.run(&admit)?;
        for invited in list(&folder.run("invite")?["invitations"])? {
            let home = text(&invited["handle"])?;
            if !home.starts_with("server-") {
                folder.run(&format!("join {} --home {home}", text(&invited["invitation"])?))?;
                members.push(home.to_owned());
            }
        }
        folder.run("admit")?;
        // Three visits by each member make the keys.
        for home in members.iter().cycle().take(3 * members.len()) {
            folder.run(&format!("status --home {home}"))?;
        }
        folder.run("roll import roll.csv")?;
        let fingerprint = text(&folder.run("seal --yes")?["fingerprint"])?.to_owned();
        let town = Self { folder, servers, fingerprint };
        town.reach("fingerprint", town.fingerprint.as_str())?;
        town.observers_say(&format!("approve --fingerprint {}", town.fingerprint))?;
        town.reach("phase", "voting")?;
        Ok(town)
    }

    fn url(&self, home: &str) -> Fallible<&str> {
        Ok(&self.servers.get(home).ok_or_else(|| format!("the template has no {home}"))?.0)
    }

    /// Waits until the status of every running server has this.
    fn reach(&self, key: &str, value: impl Into<Value>) -> Fallible<()> {
        let (runtime, value) = (tokio::runtime::Runtime::new()?, value.into());
        self.servers.iter().try_for_each(|(home, (url, _))| {
            let node = Node(Http::new(url)?);
            let status = || Fallible::Ok(serde_json::to_value(runtime.block_on(node.status())?)?);
            wait_until(&format!("{key} {value} at {home}"), || Ok(status()?[key] == value))
        })
    }

    fn observers_say(&self, command: &str) -> Fallible<()> {
        let say = |home| self.folder.run(&format!("{command} --yes --home {home}"));
        together(OBSERVERS, say).map(drop)
    }

    fn flush(&self, station: &Station) -> Fallible<()> {
        wait_until(&format!("what {} holds", station.key), || {
            let status = self.folder.run(&format!("station status --home {}", station.home()))?;
            Ok(status["votes"] == 0 && status["sheets"] == 0)
        })
    }

    /// Kills a server, and gives its URL.
    fn stop(&mut self, home: &str, peaks: &mut BTreeMap<String, f64>) -> Fallible<String> {
        let (url, server) = self.servers.remove(home).ok_or("no such server")?;
        let peak = peaks.entry(home.to_owned()).or_default();
        *peak = peak.max(server.peak_kib()? as f64 / 1024.0);
        Ok(url)
    }
}

fn hold(folder: &Folder, voters: u32) -> Fallible<Figures> {
    let (stations, mut figures) =
        (plan::stations(voters), Figures { voters, ..Figures::default() });
    let (mut town, tellers) = figures.time("Set-up, the roll and the tellers", || {
        let town = Town::open(folder, &stations)?;
        let tellers = together(&stations, |station| desks::hire(folder, station))?;
        Ok((town, tellers))
    })?;
    let printing = figures.time("Printing, until the log has every sheet", || {
        let runs = stations.iter().map(|station| papers::print(folder, station));
        let runs = runs.collect::<Fallible<Vec<_>>>()?;
        stations.iter().try_for_each(|station| town.flush(station))?;
        Ok(runs)
    })?;
    let marked = figures.time("Reading the PDFs back", || {
        together(stations.iter().zip(&printing), |(own, run)| papers::read(folder, own, run))
    })?;
    (figures.printing, figures.votes) = (printing, marked.iter().flatten().flatten().count());

    let url = town.stop(OFFLINE, &mut figures.node_peak_mib)?;
    let server = folder.start_server(OFFLINE, &format!("{OPTIONS} --offline"))?;
    town.servers.insert(OFFLINE.to_owned(), (url, server));
    let shifts = figures.time("Voting", || {
        let all = tellers.iter().zip(&marked);
        let all = all.flat_map(|(tellers, papers)| tellers.iter().map(move |one| (one, papers)));
        together(all, |(teller, papers)| Teller::work(teller, folder, papers))
    })?;
    figures.add_shifts(&shifts);

    figures.time("Closing, and writing the bundle", || {
        town.observers_say("close-early")?;
        folder.run(&format!("close --yes --home {OFFLINE}"))?;
        folder.run(&format!("station bundle --out bundle --home {OFFLINE}"))
    })?;
    town.stop(OFFLINE, &mut figures.node_peak_mib)?;
    figures.time("Importing the bundle", || {
        folder.run(&format!("import bundle --node {}", town.url(FIRST)?))?;
        town.reach("phase", "review")
    })?;
    figures.time("Two observers check the log and certify", || town.observers_say("certify"))?;
    figures.time("Tally", || town.reach("finished", true))?;
    let export = format!("export {} --out election.log", town.url(FIRST)?);
    figures.time("Export", || folder.run(&export))?;
    for home in town.servers.keys().cloned().collect::<Vec<String>>() {
        town.stop(&home, &mut figures.node_peak_mib)?;
    }

    let verify = format!("verify election.log --fingerprint {}", town.fingerprint);
    let (result, used) = figures.time("Verifying", || folder.measure(&verify))?;
    compare(folder, &result, &marked.iter().flatten().flatten().collect::<Vec<&Paper>>())?;
    Ok(Figures {
        signature_check_us: yardstick_us(),
        bundle_bytes: folder.path("bundle").metadata()?.len(),
        log_bytes: folder.path("election.log").metadata()?.len(),
        verifier_cpu_seconds: used.cpu_seconds,
        verifier_peak_mib: used.peak_kib as f64 / 1024.0,
        ..figures
    })
}

/// Requires that each contest's result is what `electt count` gives for the voters' choices.
fn compare(folder: &Folder, result: &Value, papers: &[&Paper]) -> Fallible<()> {
    for (at, contest) in CONTESTS.iter().enumerate() {
        let mut file = format!("{} {}\n", contest.choices.len(), contest.seats);
        for paper in papers.iter().filter(|paper| paper.contest == at) {
            let choices: String = paper.choices.iter().map(|c| format!("{} ", c + 1)).collect();
            file += &format!("1 {choices}0\n");
        }
        file += "0\n";
        file.extend(contest.choices.iter().chain([&contest.name]).map(|n| format!("\"{n}\"\n")));
        fs::write(folder.path("ballots.blt"), file)?;

        let held = list(&result["contests"])?.iter().find(|held| held["name"] == contest.name);
        let held = held.ok_or_else(|| format!("the result lacks {}", contest.name))?;
        let (method, seed) = (contest.method, text(&held["lot_seed"])?);
        let plain =
            folder.run(&format!("count ballots.blt --method {method} --lot-seed {seed}"))?;
        // A ballot file cannot hold a question, so only its totals are compared.
        let keys = ["candidates", "ballots", "first_preferences", "elected", "stages"];
        let differs = |key: &&&str| held.get(key) != Some(&plain["contests"][0][key]);
        if let Some(key) = keys[..if at == QUESTION { 3 } else { 5 }].iter().find(differs) {
            return Err(format!("in {}, `{key}` differs from a plain count", contest.name).into());
        }
    }
    Ok(())
}

pub fn run(voters: u32, json: bool) -> Fallible<()> {
    let folder = Folder::new()?;
    match hold(&folder, voters) {
        Ok(figures) if json => println!("{}", serde_json::to_string_pretty(&figures)?),
        Ok(figures) => print!("{figures}"),
        Err(error) => return Err(folder.keep_for(error)),
    }
    Ok(())
}
