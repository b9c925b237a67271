//! What a node reads from its peers, its callers and its own store.
//!
//! The node is the shipped core, as a witness of an election whose voting has just begun.

use std::sync::LazyLock;

use electt_client::api::Submission;
use electt_client::booth::{Registered, Search};
use electt_client::lookup::{self, LookupRequest};
use electt_client::signon::{self, Ask, SignOnRequest};
use electt_client::staff::{DeskRequest, Order, Question, StaffRequest};
use electt_consensus::{Packet, SafetyRecord};
use electt_crypto::{Bytes, Hash, Hasher, List, Point, Signature};
use electt_election::{screen_sheets, screen_votes};
use electt_node::core::{Action, Core, GossipId, Input, Machine};
use electt_node::host::{Disk, Secrets};
use electt_node::{CoreError, DutyConfig, Origin};
use electt_p2p::readers::{Codec, usable};
use electt_p2p::{Multiaddr, RequestId, ResponseId, Scope, Topic, Verdict};
use electt_rules::World;
use electt_simulator::machine::{FakeDisk, FakeVault};
use electt_simulator::peer;
use electt_storage::{Change, Table};
use electt_wire::body::{Body, GroupId, Source, Subject};
use electt_wire::{CertifiedBlock, Step, Text, VERSION, VoteSubject, encode};
use futures::executor::block_on;
use libp2p::StreamProtocol;
use libp2p::request_response::Codec as _;
use rand_chacha::ChaCha8Rng;
use rand_core::SeedableRng;

use crate::election::{every_type, opening};
use crate::samples::{canonical, chosen, file, of_homes, taken};
use crate::{Seeds, Target, target};

pub const TARGETS: &[Target] = &[
    target("packet", packet, packet_seeds),
    target("safety-record", safety_record, || vec![safety_sample()]),
    target("gossip", gossip, gossip_seeds),
    target("block-sync", block_sync, block_sync_seeds),
    target("node-store", node_store, node_store_seeds),
    target("api-request", api_request, api_request_seeds),
    target("peer-frame", peer_frame, || vec![[&[0, 0, 0, 5], &b"hello"[..]].concat()]),
    target("peer-address", peer_address, peer_address_seeds),
];

fn world() -> &'static World {
    static OPENING: LazyLock<usize> = LazyLock::new(opening);
    &every_type()[*OPENING]
}

/// The blocks that the node has yet to see.
fn later() -> &'static [CertifiedBlock] {
    &every_type()[every_type().len() - 1].blocks()[world().blocks().len()..]
}

struct Node {
    core: Core,
    /// All that it has asked for, but for jobs, which are run at once.
    actions: Vec<Action>,
}

impl Node {
    fn start(disk: FakeDisk, vault: FakeVault) -> Result<Self, CoreError> {
        let rng = Box::new(ChaCha8Rng::seed_from_u64(0));
        let machine = Machine { disk: Box::new(disk), secrets: Box::new(vault), rng };
        let origin = Origin::Join(world().log());
        let core = Core::start(world().now(), machine, &origin, &DutyConfig::default())?;
        let mut node = Self { core, actions: Vec::new() };
        node.feed(Input::PeerUp(peer(1)))?;
        Ok(node)
    }

    fn prepared() -> Self {
        Self::start(HOME.0.backup(), HOME.1.backup()).unwrap()
    }

    fn feed(&mut self, input: Input) -> Result<(), CoreError> {
        let (now, mut inputs) = (world().now(), vec![input]);
        while let Some(input) = inputs.pop() {
            self.core.handle(now, input)?;
            self.core.advance(now)?;
            while let Some(action) = self.core.poll_action() {
                match action {
                    Action::Compute(job) => inputs.push(Input::Done(job.run()?)),
                    action => self.actions.push(action),
                }
            }
        }
        Ok(())
    }

    /// Takes the oldest request that has no answer yet.
    fn request(&mut self) -> Option<(RequestId, Vec<u8>)> {
        let at = self.actions.iter().position(|action| matches!(action, Action::Request(..)))?;
        let Action::Request(_, id, bytes) = self.actions.remove(at) else { unreachable!() };
        Some((id, bytes))
    }

    /// Answers as an honest peer with these blocks does, and gives the request and the answer.
    fn serve(&mut self, blocks: &[CertifiedBlock]) -> Option<[Vec<u8>; 2]> {
        let (id, request) = self.request()?;
        let answer = match canonical::<(u16, u32, u64, u16)>(&request) {
            Some((.., from, count)) => {
                let asked = blocks.iter().skip(from as usize).take(count.into());
                let asked = asked.map(|block| Bytes::<{ 1 << 20 }>::new(encode(block)).unwrap());
                encode(&(1_u16, 1_u32, List::<_, 4096>::collect(asked).unwrap()))
            }
            None => {
                let newest = blocks.last().map(|last| (&last.block.header, &last.certificate));
                encode(&(1_u16, 0_u32, newest, None::<()>))
            }
        };
        self.feed(Input::Response { id, result: Ok(answer.clone()) }).unwrap();
        Some([request, answer])
    }

    /// Whether the node finds no fault with it. It must pass exactly one verdict.
    fn hear(&mut self, topic: Topic, bytes: Vec<u8>) -> Result<bool, CoreError> {
        self.feed(Input::Gossip { id: GossipId(0), from: peer(1), topic, bytes })?;
        let verdicts = self.actions.iter().filter_map(|action| match action {
            Action::Judge(_, verdict) => Some(*verdict != Verdict::Reject),
            _ => None,
        });
        let [sound] = verdicts.collect::<Vec<bool>>()[..] else { panic!("not one verdict") };
        Ok(sound)
    }
}

static HOME: LazyLock<(FakeDisk, FakeVault)> = LazyLock::new(|| {
    let (disk, vault) = (FakeDisk::default(), FakeVault::default());
    let mut node = Node::start(disk.clone(), vault.clone()).unwrap();
    while node.serve(world().blocks()).is_some() {}
    assert_eq!(disk.entries(Table::Blocks).len(), world().blocks().len());
    (disk, vault)
});

/// Each vote that names a neighbour is signed by it, so the neighbours may say anything.
fn packet(bytes: &[u8]) -> bool {
    let Some(mut packet) = taken(Packet::from_bytes(bytes)) else { return false };
    assert_eq!(packet.to_bytes(), bytes);
    for vote in packet.votes.iter_mut() {
        if let Some(name) = world().signer(&vote.signer) {
            *vote = vote.subject.sign(world().log(), &world().key(name));
        }
    }
    match Node::prepared().hear(Topic::Agreement, packet.to_bytes()) {
        Err(CoreError::Fork { .. }) => true,
        heard => heard.unwrap(),
    }
}

/// The next block's proposal, and each step's votes on it.
fn packet_seeds() -> Seeds {
    let (world, block) = (world(), &later()[0].block);
    let (neighbours, height) = (world.tip().neighbours, block.header.height);
    let vote = |step: Step, key| {
        let subject = VoteSubject { height, round: 0, step, block: Some(block.header.id()) };
        subject.sign(world.log(), &world.key(world.signer(key).unwrap()))
    };
    let all = |step: Step| neighbours.0.iter().map(move |one| vote(step, &one.key));
    let proposal = [vote(Step::Propose, &neighbours.proposer(height, 0).unwrap().key)];
    let packets = [
        (List::collect(proposal), true),
        (List::collect(all(Step::Prevote)), false),
        (List::collect(proposal.into_iter().chain(all(Step::Precommit))), true),
    ];
    let packet = |(votes, proposes): (Result<_, _>, bool)| {
        let block = proposes.then(|| block.clone().into());
        Packet { sent: world.now(), votes: votes.unwrap(), block }.to_bytes()
    };
    packets.map(packet).into()
}

fn safety_sample() -> Vec<u8> {
    file("consensus/tests/vectors/safety-record-v1.bin")
}

fn safety_record(bytes: &[u8]) -> bool {
    let record = taken(SafetyRecord::from_bytes(bytes));
    record.inspect(|record| assert_eq!(record.to_bytes(), bytes)).is_some()
}

/// A parcel of messages, or what the first instance says in a signing round.
fn gossip(bytes: &[u8]) -> bool {
    let (topic, bytes) = match bytes {
        [choice, message @ ..] if choice % 2 == 0 => (Topic::Messages, message.to_vec()),
        [_, envelope @ ..] => {
            let group = world().state().group(GroupId::Attestation).unwrap().unwrap();
            let first = world().state().entity(group.holders[0].entity).unwrap().unwrap();
            let key = world().key(world().signer(&first.key).unwrap());
            let digest =
                Hasher::new("signing-round").hash(&world().log().0).bytes(envelope).finish();
            (Topic::Signing, [envelope, &key.sign(&digest).0].concat())
        }
        [] => return false,
    };
    Node::prepared().hear(topic, bytes).unwrap()
}

fn gossip_seeds() -> Seeds {
    let messages = later().iter().flat_map(|block| &block.block.messages).take(6);
    let request = encode(&(VERSION, 0_u16, Subject::Opening, 0_u16, 1_u64, 0_u32));
    let messages: Seeds = messages.map(encode).collect();
    let others = [chosen(0, messages.concat()), chosen(1, request)];
    messages.iter().map(|message| chosen(0, message)).chain(others).collect()
}

/// The log as a peer has it that is two blocks ahead.
fn ahead() -> &'static [CertifiedBlock] {
    every_type()[world().blocks().len() + 1].blocks()
}

/// A request, the answer to a request for the newest block, or that to a request for blocks. None
/// may stop the node.
fn block_sync(bytes: &[u8]) -> bool {
    let [choice, bytes @ ..] = bytes else { return false };
    let (mut node, bytes) = (Node::prepared(), bytes.to_vec());
    if choice % 3 == 0 {
        node.feed(Input::Request { id: ResponseId(0), from: peer(1), bytes }).unwrap();
        let answers = node.actions.iter().filter(|action| matches!(action, Action::Respond(..)));
        assert_eq!(answers.count(), 1);
    } else {
        if choice % 3 == 2 {
            node.serve(ahead());
        }
        let (id, _) = node.request().unwrap();
        node.feed(Input::Response { id, result: Ok(bytes) }).unwrap();
    }
    !node.actions.iter().any(|action| matches!(action, Action::Penalise(_)))
}

fn block_sync_seeds() -> Seeds {
    let mut node = Node::prepared();
    let [[ask_tip, tip], [_, blocks]] = [(); 2].map(|()| node.serve(ahead()).unwrap());
    let ask_blocks = encode(&(1_u16, 1_u32, 3_u64, 2_u16));
    vec![chosen(0, ask_tip), chosen(0, ask_blocks), chosen(1, tip), chosen(2, blocks)]
}

/// The records that a node reads when it starts and when it is asked for blocks, with sound values.
static RECORDS: LazyLock<Vec<Change>> = LazyLock::new(|| {
    let record = |table, key: &[u8], value| Change { table, key: key.to_vec(), value: Some(value) };
    let stored = |table: Table, key: &[u8]| {
        record(table, key, HOME.0.view().unwrap().get(table, key).unwrap().unwrap())
    };
    let height = world().tip().header.height.to_be_bytes();
    let message = later().iter().find_map(|block| block.block.messages.first()).unwrap();
    vec![
        stored(Table::Meta, b"log"),
        stored(Table::Meta, &[b"header", &height[..]].concat()),
        stored(Table::Blocks, &height),
        record(Table::Buffer, &message.digest(world().log()).0.0, encode(&(0_u64, message))),
        record(Table::Safety, b"record", safety_sample()),
        record(Table::Safety, b"block", encode(&later()[0].block)),
        record(Table::Safety, b"number", encode(&7_u64)),
    ]
});

/// One record, or the signing mark, is replaced. The node may refuse to run, and must say why.
fn node_store(bytes: &[u8]) -> bool {
    let [choice, value @ ..] = bytes else { return false };
    let (mut disk, mut vault, mut records) = (HOME.0.backup(), HOME.1.backup(), RECORDS.clone());
    match records.get_mut(usize::from(*choice) % (RECORDS.len() + 1)) {
        Some(record) => record.value = Some(value.to_vec()),
        None => vault.set_mark(Some(value)).unwrap(),
    }
    disk.commit(&records).unwrap();
    let bytes = encode(&(1_u16, 1_u32, world().tip().header.height, 1_u16));
    let request = Input::Request { id: ResponseId(0), from: peer(1), bytes };
    taken(Node::start(disk, vault).and_then(|mut node| node.feed(request))).is_some()
}

fn node_store_seeds() -> Seeds {
    let mark = [encode(&(1_u16, world().log(), 8_u64)), safety_sample()].concat();
    let values = RECORDS.iter().filter_map(|record| record.value.clone()).chain([mark]);
    values.enumerate().map(|(at, value)| chosen(at, value)).collect()
}

/// The body of a request to a station, which is then judged as far as the state alone can.
fn api_request(bytes: &[u8]) -> bool {
    let [choice, body @ ..] = bytes else { return false };
    let (world, station) = (world(), world().status().stations[0]);
    match choice % 6 {
        0 => canonical(body).map(|submission: Submission| {
            if let Submission::Vote { sheet, vote, teller } = submission {
                let vote = (sheet.as_deref(), &*vote, teller.map(|(teller, _)| teller));
                assert_eq!(screen_votes(world.store(), station, &[vote]).unwrap().len(), 1);
            }
        }),
        1 => canonical(body).map(|mut request: LookupRequest| {
            if let Some(name) = world.signer(&request.query.requester) {
                request.signature = world.key(name).sign(&request.query.digest(world.log()));
            }
            taken(request.permit(&world.state(), world.log()));
        }),
        2 => canonical(body).map(|request: StaffRequest| {
            request.is_fresh(world.now());
            if let Order::Sheets(sheets) = request.order {
                let sheets: Vec<_> = sheets.iter().collect();
                let screened = screen_sheets(world.store(), station, &sheets).unwrap();
                assert_eq!(screened.len(), sheets.len());
            }
        }),
        3 => canonical(body).map(|request: DeskRequest| {
            assert!(!request.is_signed(world.fingerprint()) || !request.teller.is_strong());
        }),
        4 => canonical::<SignOnRequest>(body).map(drop),
        _ => canonical(body).map(|search: Search| {
            for (constituency, identity) in search.iter() {
                Registered::find(&world.state(), *constituency, *identity).unwrap();
            }
        }),
    }
    .is_some()
}

fn api_request_seeds() -> Seeds {
    let messages = later().iter().flat_map(|block| &block.block.messages);
    let batch =
        messages.map(|message| message.decode_body().unwrap()).find_map(|body| match body {
            Body::Batch(batch) => Some(batch),
            _ => None,
        });
    let batch = batch.unwrap();
    let (sheet, vote) = (batch.sheets[0].clone(), batch.registers[0].votes[0].clone());
    let (time, signature) = (world().now(), Signature([0; 64]));
    let (constituency, requester) = (sheet.content.constituency, world().key("tom").public());
    let provider = world().state().providers().unwrap()[0].0;
    let (source, reply_to) = (Source { provider, station: None, attempt: 1 }, Point([0; 32]));

    let order = Order::Sheets([sheet.clone()].into());
    let teller = Some((batch.registers[0].teller, signature));
    let submission = Submission::Vote { sheet: Some(sheet.into()), vote: vote.into(), teller };
    let handles = [Hash::default()].into();
    let lookup = lookup::Query { constituency, source, handles, reply_to, requester };
    let (token, ask) = (Text::new("a.b.c").unwrap(), Ask::Answer { reply_to });
    let sign_on = signon::Query { constituency, source, token, requester, ask };
    let question = Question::Elector(constituency, requester);
    let bodies = [
        encode(&submission),
        encode(&LookupRequest { query: lookup, signature }),
        encode(&StaffRequest { order, time, signature }),
        encode(&DeskRequest { question, time, teller: requester, signature }),
        encode(&SignOnRequest { query: sign_on, signature }),
        encode::<Search>(&[(constituency, requester)].into()),
    ];
    bodies.iter().enumerate().map(|(at, body)| chosen(at, body)).collect()
}

fn peer_frame(bytes: &[u8]) -> bool {
    const LIMITS: [usize; 2] = [1000, 4 << 20];
    let (mut codec, protocol) = (Codec::new(LIMITS[0], LIMITS[1]), StreamProtocol::new("/fuzz"));
    let response = block_on(codec.read_response(&protocol, &mut &bytes[..])).map(|read| read.bytes);
    let Ok(request) = block_on(codec.read_request(&protocol, &mut &bytes[..])) else {
        return false;
    };
    assert!(request.len() <= LIMITS[0] && request == response.unwrap());
    let mut written = Vec::new();
    block_on(codec.write_request(&protocol, &mut written, request)).unwrap();
    assert!(bytes.starts_with(&written));
    true
}

/// An address that a peer announces, in either form. One that is kept goes into a file, on one line.
fn peer_address(bytes: &[u8]) -> bool {
    let written = str::from_utf8(bytes).ok().and_then(|text| text.parse().ok());
    let Some(address) = written.or_else(|| Multiaddr::try_from(bytes.to_vec()).ok()) else {
        return false;
    };
    let kept = usable(&[address], Scope::Loopback);
    for address in &kept {
        let text = address.to_string();
        assert!(text.bytes().all(|byte| byte.is_ascii_graphic()), "{text:?}");
        assert_eq!(text.parse().ok().as_ref(), Some(address));
    }
    !kept.is_empty()
}

fn peer_address_seeds() -> Seeds {
    let peers = String::from_utf8(of_homes("server/peers")).unwrap();
    let relayed = format!("/dns/relay.example.org/tcp/7400/p2p/{}/p2p-circuit", peer(1));
    let texts = peers.lines().skip(1).chain([&relayed, "/ip6/2001:db8::1/udp/7400/quic-v1"]);
    texts.flat_map(|text| [text.into(), text.parse::<Multiaddr>().unwrap().to_vec()]).collect()
}
