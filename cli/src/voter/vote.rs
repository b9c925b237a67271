//! `electt vote`.

use std::sync::Arc;
use std::time::Duration;

use electt_client::booth::{Before, Draft, needs_code};
use electt_client::sealed::Sealed;
use electt_client::{Code, VotingLink};
use electt_election::state::Phase;
use electt_wire::body::Casting;
use electt_wire::{ConstituencyId, VoterId};
use serde_json::json;
use zeroize::Zeroizing;

use super::identify::{self, Entitled};
use super::signon::Accounts;
use super::wallet::Wallet;
use super::{Vote, VoterError, audit, cast, choices, dialogue, finding};
use crate::error::Error;
use crate::public::{find_contest, what_next};
use crate::session::{self, Connection};
use crate::terminal::{self, say};

struct Booth<'a> {
    args: &'a Vote,
    connection: Connection,
    wallet: Wallet,
    accounts: Accounts,
    /// The voters whose kept votes are reported at the end.
    voters: Vec<VoterId>,
}

pub async fn vote(args: &Vote) -> Result<(), Error> {
    let typed = match &args.link {
        Some(link) => Zeroizing::new(link.clone()),
        None => dialogue::prompt("Paste your voting link:")?.unwrap_or_default(),
    };
    let VotingLink { node, fingerprint, log, code } = typed.parse()?;
    let mut codes: Vec<Code> = code.into_iter().collect();
    for typed in &args.code {
        codes.push(typed.parse().map_err(VoterError::Code)?);
    }
    let mut nodes = [args.common.node.as_slice(), &[node]].concat();
    if let Some(text) = &args.check_audit {
        let (ticket, connection) =
            (text.parse()?, Connection::open(&nodes, Some(log), Some(fingerprint)).await?);
        return audit::check(&connection.state(), fingerprint, &ticket, args.common.output.json);
    }
    let mut wallet = Wallet::open(&args.common.home, log, fingerprint)?;
    nodes.append(&mut wallet.election.nodes);
    let connection = Connection::open(&nodes, Some(log), Some(fingerprint)).await?;
    wallet.election.nodes = connection.nodes().iter().map(|(url, _)| url.clone()).collect();

    let mut booth =
        Booth { args, connection, wallet, accounts: Accounts::new(), voters: Vec::new() };
    let done = booth.run(codes).await;
    if args.audit {
        return done;
    }
    // What has a receipt is reported, whatever became of the rest.
    let reported = booth.report(if done.is_ok() { args.wait } else { 0 }, done.is_ok()).await;
    done.and(reported)
}

impl Booth<'_> {
    async fn run(&mut self, mut codes: Vec<Code>) -> Result<(), Error> {
        let phase = self.connection.state().status()?.phase;
        if !self.args.audit {
            self.send_pending(phase).await?;
        }
        if phase != Phase::Voting {
            let (state, kept) = (self.connection.state(), &self.wallet.election.votes);
            for code in &codes {
                let found = identify::voters_of(&state, self.connection.log(), code)?;
                self.voters.extend(found.into_iter().map(|(_, voter)| voter));
            }
            self.voters.extend(kept.iter().filter(|_| codes.is_empty()).map(|k| k.casting().voter));
            let voted = kept.iter().any(|kept| self.voters.contains(&kept.casting().voter));
            if !voted || self.args.again || self.args.audit {
                return Err(VoterError::NotOpen(what_next(&state)?).into());
            }
            say("Voting is over. Your earlier vote stands, and nothing new was cast.");
            return Ok(());
        }
        let fingerprint = self.wallet.election.fingerprint;
        let sealed = Sealed::of(&self.connection.state(), fingerprint)?;
        if codes.is_empty() && needs_code(&sealed) {
            codes.extend(ask_for_code()?);
        }
        let codes: Vec<Arc<Code>> = codes.into_iter().map(Arc::new).collect();
        let mut contests =
            identify::entitlements(&self.connection, &sealed, &codes, &mut self.accounts).await?;
        if contests.is_empty() {
            let lacks_code = codes.is_empty() && needs_code(&sealed);
            return Err(if lacks_code { VoterError::NoCode } else { VoterError::NotOnRoll }.into());
        }
        self.voters.extend(contests.iter().map(|contest| contest.registered.voter));
        let election = self.connection.state().election()?.map(|e| e.profile.name);
        say(format_args!("{}, fingerprint {fingerprint}", election.unwrap_or_default()));
        if self.args.choice.is_empty() {
            self.converse(&mut contests).await
        } else {
            self.follow_flags(&mut contests).await
        }
    }

    /// Finishes what an earlier run began.
    async fn send_pending(&mut self, phase: Phase) -> Result<(), Error> {
        for index in 0..self.wallet.election.votes.len() {
            let (kept, state) = (&self.wallet.election.votes[index], self.connection.state());
            let Casting { voter, sheet, sequence, .. } = kept.casting();
            let standing = state.voter(voter)?.and_then(|voter| voter.vote);
            let settled = standing.is_some_and(|(_, on_log)| on_log >= sequence)
                || state.sheet(sheet)?.is_some_and(|sheet| sheet.vote.is_some());
            if kept.is_pending() && !settled && phase < Phase::Tally {
                say("An earlier run left a vote without a receipt. Sending that same vote again.");
                self.voters.push(voter);
                cast::deliver(&self.connection, &mut self.wallet, index).await?;
            }
        }
        Ok(())
    }

    /// The sequence number for a new vote, or `None` if this home's earlier one is to stand.
    fn sequence(&self, contest: &Entitled) -> Result<Option<u32>, Error> {
        let (name, revoting) = (contest.name(), contest.ballot_box.rules.revoting);
        match Before::of(&contest.registered, &self.wallet.election.votes) {
            Before::Nothing => Ok(Some(0)),
            Before::Here(last) | Before::Elsewhere(last) if self.args.again && revoting => {
                Ok(Some(last.saturating_add(1)))
            }
            Before::Here(_) if self.args.again && !self.args.choice.is_empty() => {
                Err(VoterError::NoRevoting(name).into())
            }
            Before::Here(_) => {
                let hint = if revoting { " To replace it, pass --again." } else { "" };
                say(format_args!("{name}: your earlier vote stands; nothing new was cast.{hint}"));
                Ok(None)
            }
            Before::Elsewhere(_) => {
                let hint = if revoting { "--again replaces it" } else { "it cannot be replaced" };
                Err(VoterError::VotedElsewhere(name, hint).into())
            }
        }
    }

    /// Trouble in one contest does not keep the voter from the others.
    async fn converse(&mut self, contests: &mut [Entitled]) -> Result<(), Error> {
        let mut outcome = Ok(());
        for contest in contests {
            let sequence = match self.sequence(contest) {
                Ok(Some(sequence)) => sequence,
                Ok(None) => continue,
                Err(error) => {
                    say(&error);
                    outcome = Err(error);
                    continue;
                }
            };
            match dialogue::ask(
                &contest.ballot_box,
                contest.registered.voter,
                self.args.confirm_later,
            )? {
                Some(draft) => {
                    let index = self.keep(contest, &draft, sequence).await?;
                    cast::deliver(&self.connection, &mut self.wallet, index).await?;
                    say(format_args!(
                        "{}: cast, and the station has given a receipt.",
                        contest.name()
                    ));
                }
                None => say(format_args!("{}: not cast.", contest.name())),
            }
        }
        outcome
    }

    /// Every choice is checked before any is cast.
    async fn follow_flags(&mut self, contests: &mut [Entitled]) -> Result<(), Error> {
        let ids: Vec<ConstituencyId> = contests.iter().map(|c| c.ballot_box.constituency).collect();
        let mut drafts: Vec<(usize, Draft)> = Vec::new();
        for flag in &self.args.choice {
            let (name, typed) = flag.split_once('=').map_or((None, &**flag), |(n, t)| (Some(n), t));
            let at = find_contest(&self.connection.state(), &ids, name)?;
            let (contest, ballot_box) = (contests[at].name(), &contests[at].ballot_box);
            if drafts.iter().any(|(other, _)| *other == at) {
                return Err(VoterError::ChosenTwice(contest).into());
            }
            let choice = choices::parse(ballot_box, &[], typed);
            let choice = choice.map_err(|cause| VoterError::Choice { contest, cause })?;
            drafts.push((at, dialogue::draft(ballot_box, choice, self.args.confirm_later)?));
        }
        if self.args.audit {
            return self.print_audits(contests, drafts);
        }
        let mut due: Vec<(usize, &Draft, u32)> = Vec::new();
        for (at, contest) in contests.iter().enumerate() {
            let Some((_, draft)) = drafts.iter().find(|(chosen, _)| *chosen == at) else {
                say(format_args!("{}: no --choice was given for it.", contest.name()));
                continue;
            };
            due.extend(self.sequence(contest)?.map(|sequence| (at, draft, sequence)));
        }
        if due.is_empty() {
            return Ok(());
        }
        if !self.args.yes {
            due.iter()
                .for_each(|(at, draft, _)| dialogue::review(&contests[*at].ballot_box, draft));
        }
        session::confirm("Cast this? A vote cannot be taken back.", self.args.yes)?;
        for (at, draft, sequence) in due {
            let index = self.keep(&mut contests[at], draft, sequence).await?;
            cast::deliver(&self.connection, &mut self.wallet, index).await?;
        }
        Ok(())
    }

    fn print_audits(
        &self,
        contests: &[Entitled],
        drafts: Vec<(usize, Draft)>,
    ) -> Result<(), Error> {
        let (mut list, mut text) = (Vec::new(), String::new());
        for (at, draft) in drafts {
            let (contest, audit) = (contests[at].name(), draft.audit()?);
            text.push_str(&format!("{contest}\nSheet {}\n{audit}\n\n", audit.sheet));
            list.push(
                json!({"contest": contest, "sheet": audit.sheet, "audit": audit.to_string()}),
            );
        }
        if self.args.common.output.json {
            return terminal::print_json(&json!({ "audits": list }));
        }
        let next = "Nothing was cast. On another device, run: electt vote --check-audit AUDIT\n";
        terminal::print(&(text + next))
    }

    /// Signs the vote and puts it on disk. Returns its place in the wallet.
    async fn keep(
        &mut self,
        contest: &mut Entitled,
        draft: &Draft,
        sequence: u32,
    ) -> Result<usize, Error> {
        for (provider, sign_on) in contest.claim.sign_ons() {
            self.accounts.gather(&self.connection, provider, sign_on, Some(draft.sheet.id)).await?;
        }
        let kept = draft.sign(&contest.ballot_box, &contest.claim, sequence)?;
        self.wallet.election.votes.push(kept);
        self.wallet.save()?;
        Ok(self.wallet.election.votes.len() - 1)
    }

    async fn report(&mut self, wait: u64, even_if_empty: bool) -> Result<(), Error> {
        let mut kept = finding::latest(&self.wallet.election.votes);
        kept.retain(|kept| self.voters.contains(&kept.casting().voter));
        if kept.is_empty() && !even_if_empty {
            return Ok(());
        }
        finding::await_record(&mut self.connection, &kept, Duration::from_secs(wait)).await;
        let mut findings = Vec::new();
        for kept in kept {
            findings.push(finding::of_kept(&self.connection, kept).await?);
        }
        finding::print(&self.connection, &findings, self.args.common.output.json)
    }
}

fn ask_for_code() -> Result<Option<Code>, Error> {
    while let Some(typed) = dialogue::prompt("Your voting code:")?.filter(|t| !t.is_empty()) {
        match typed.parse() {
            Ok(code) => return Ok(Some(code)),
            Err(error) => say(error),
        }
    }
    Ok(None)
}
