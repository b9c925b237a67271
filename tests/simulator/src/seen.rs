//! Counts what really happened in a run. A fault that is planned and never fires tests nothing.

macro_rules! seen {
    ($($name:ident: $words:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Seen {
            $(#[doc = $words] $name,)*
        }

        impl Seen {
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            pub fn words(self) -> &'static str {
                match self {
                    $(Self::$name => $words,)*
                }
            }
        }
    };
}

seen! {
    Lost: "packet lost",
    Delayed: "packet held for up to 3 s",
    Duplicated: "packet delivered twice",
    Partition: "partition",
    Skew: "clock up to 4 s off from the start",
    ClockJump: "clock set 11 to 30 s wrong, and back",
    Crash: "crash between steps",
    CrashInWrite: "crash inside a write",
    CrashInSend: "crash among the sends of a step",
    Blackout: "all nodes crash together",
    StoreLost: "store deleted, key kept",
    StoreRestored: "store restored from a backup, key kept",
    Ambush: "one node commits alone, and is cut off",
    Silence: "liar withholds a packet",
    DoubleVote: "liar votes twice",
    Split: "liar splits a proposal",
    Censorship: "liar proposes none of the waiting messages",
    Replay: "liar replays old gossip",
    Repeat: "liar proposes a message that is on the log",
    LiarNamed: "the log names a liar",
    Block: "block",
    LateRound: "block committed after round 0",
    Receipt: "vote with a receipt",
    ReceiptLost: "receipt lost on its way",
    VoteIgnored: "receipted second vote ignored with a reason",
    Traceable: "election counted, traceable",
    Shuffled: "election counted, shuffled",
    Rejected: "election rejected by its members",
    Abandoned: "election abandoned, since faults outlasted the time to approve",
}
