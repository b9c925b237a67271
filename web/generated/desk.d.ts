/* tslint:disable */
/* eslint-disable */

/**
 * One visit to one election.
 */
export class Booth {
    free(): void;
    [Symbol.dispose](): void;
    /**
     * Checks a contest's terms against the charter, and describes them.
     */
    addContest(terms: string): string;
    /**
     * The message that confirms a kept vote, or revokes it.
     */
    answer(kept: string, confirm: boolean): string;
    /**
     * The message that confirms the vote on a printed sheet, or revokes it.
     */
    answerPrinted(text: string, confirm: boolean): string;
    /**
     * Gives the contest's sheet up, so that it can never be cast, and returns its audit.
     */
    audit(contest: string): string;
    /**
     * Where the voter has voted, given the votes kept here, and the next sequence number.
     */
    before(registered: string, votes: string): string;
    charter(): string;
    /**
     * Makes a fresh sheet in place of the contest's last, and returns its ID and public marks.
     */
    draft(contest: string, marks: string, later: boolean): string;
    found(answer: string): void;
    /**
     * The errands that must be run before the contest's draft is signed.
     */
    grants(contest: string): string;
    /**
     * Drops every secret and every sheet.
     */
    leave(): void;
    /**
     * Refuses a charter that is not the one with this fingerprint.
     */
    constructor(fingerprint: string, proof: string);
    /**
     * What a token must carry for this device alone to use it.
     */
    nonce(): string;
    /**
     * Makes an audited or printed sheet again, and says what is on it.
     */
    open(text: string): string;
    /**
     * The choices' numbers, in the order in which this voter sees them.
     */
    order(contest: string, voter: string): Uint8Array;
    /**
     * Checks a proof of what became of a vote or message: `null`, or why it was ignored.
     */
    outcome(hash: string, proof: string): string;
    /**
     * Takes each claim one step on. Returns the errands that this needs, or `null` if nothing that
     * was shown takes any claim further.
     */
    plan(): string;
    /**
     * Checks and keeps an instance's reply. Says whether the errand is done.
     */
    reply(errand: string, reply: string): boolean;
    /**
     * The body of an errand's `POST /v1/sign-ons`.
     */
    request(errand: string): Uint8Array;
    /**
     * The body of the next `POST /v1/voters`, whose answer goes to `found`.
     */
    search(): Uint8Array | undefined;
    /**
     * Starts afresh with these codes and accounts.
     */
    show(secrets: string): void;
    /**
     * Signs the contest's sheet, if it is still the one that was shown. It can then not be audited.
     */
    sign(contest: string, sheet: string, sequence: number): string;
    /**
     * The name of the station that signed a receipt.
     */
    signer(text: string): string;
    standing(): string;
    /**
     * The body of `POST /v1/votes` at this station.
     */
    submission(kept: string, station: string): Uint8Array;
    /**
     * Checks a station's receipt, and returns it as text for the voter to keep.
     */
    ticket(kept: string, station: string, receipt: string): string;
    /**
     * The hash under which the log would show the vote, had this station sent it.
     */
    voteHash(kept: string, station: string): string;
    /**
     * A typed name, in the form that is counted.
     */
    writeIn(contest: string, typed: string): string;
}

export class Staff {
    free(): void;
    [Symbol.dispose](): void;
    /**
     * Nothing, if this is a teller already.
     */
    addTeller(status: string, name: string, clock: bigint): Uint8Array | undefined;
    batch(number: number, clock: bigint): Uint8Array;
    bundle(clock: bigint): Uint8Array;
    close(clock: bigint): Uint8Array;
    /**
     * Joins a bundle's parts, and checks every byte. Gives nothing if the bundle holds nothing.
     */
    static file(parts: string): Uint8Array | undefined;
    constructor(link: string);
    revokeTeller(id: string, clock: bigint): Uint8Array;
    status(clock: bigint): Uint8Array;
    tellerLink(status: string, name: string): string;
}

export class Teller {
    free(): void;
    [Symbol.dispose](): void;
    /**
     * Finds whose vote the sheet carries: by its slip, as the voter in hand, or as issued here.
     */
    bind(slip?: string | null): void;
    /**
     * The contests that `booth` must be given before a desk is made from it.
     */
    static contests(booth: Booth, status: string): string;
    /**
     * Takes the answers to `questions`, and gives the voter's standing in each of their contests.
     */
    entitle(typed: string, electors: string): string;
    forget(): void;
    /**
     * Gives the sheet in hand to the voter in hand.
     */
    issue(replace: boolean): string;
    /**
     * The key by which the station knows the holder of `link`.
     */
    static key(link: string): string;
    /**
     * Whether this is a `slip`, the code of a `sheet`, or what a `voter` shows.
     */
    static kind(typed: string): string;
    /**
     * Takes a server's answer to the lookup at this place, or its refusal. Says if that is enough.
     */
    lookedUp(at: number, reply: string): boolean;
    /**
     * Takes those contests out of `booth`. `status` is the answer of `GET /v1/tellers/{key}`.
     */
    constructor(booth: Booth, link: string, status: string);
    /**
     * For each contest, what to ask the station.
     */
    questions(clock: bigint): string;
    /**
     * Passes if these are labels of the sheet's boxes.
     */
    read(typed: string): void;
    /**
     * Checks the answer to `register`.
     */
    receipt(answer: string): void;
    register(first: string, second: string): Uint8Array;
    /**
     * With no `marks`, they cannot be made out.
     */
    reject(marks?: string | null): Uint8Array;
    revoke(): Uint8Array;
    /**
     * Takes the answer to `seek`. That sheet is then the one in hand.
     */
    scan(typed: string, papers: string): string;
    /**
     * Gives the lookups to make: in the contest of the sheet in hand, or else in all.
     */
    search(typed: string): string;
    /**
     * Asks for the sheet that has this code.
     */
    seek(typed: string, clock: bigint): Uint8Array;
    station(): string | undefined;
    /**
     * Passes if a vote may still be cast on the sheet.
     */
    unused(): void;
}

/**
 * The contest of an audit, or of a printed sheet's ticket.
 */
export function contestOf(text: string): string;

/**
 * Reads a voting link, or a code by itself.
 */
export function readInvitation(text: string): string;

/**
 * What a receipt says. Only `Booth.signer` shows that it is genuine.
 */
export function readReceipt(text: string): string;

/**
 * For PKCE: a browser offers no hash outside a secure context.
 */
export function sha256(text: string): Uint8Array;

export type InitInput = RequestInfo | URL | Response | BufferSource | WebAssembly.Module;

export interface InitOutput {
    readonly memory: WebAssembly.Memory;
    readonly __wbg_booth_free: (a: number, b: number) => void;
    readonly __wbg_staff_free: (a: number, b: number) => void;
    readonly __wbg_teller_free: (a: number, b: number) => void;
    readonly booth_addContest: (a: number, b: number, c: number, d: number) => void;
    readonly booth_answer: (a: number, b: number, c: number, d: number, e: number) => void;
    readonly booth_answerPrinted: (a: number, b: number, c: number, d: number, e: number) => void;
    readonly booth_audit: (a: number, b: number, c: number, d: number) => void;
    readonly booth_before: (a: number, b: number, c: number, d: number, e: number, f: number) => void;
    readonly booth_charter: (a: number, b: number) => void;
    readonly booth_draft: (a: number, b: number, c: number, d: number, e: number, f: number, g: number) => void;
    readonly booth_found: (a: number, b: number, c: number, d: number) => void;
    readonly booth_grants: (a: number, b: number, c: number, d: number) => void;
    readonly booth_leave: (a: number) => void;
    readonly booth_new: (a: number, b: number, c: number, d: number, e: number) => void;
    readonly booth_nonce: (a: number, b: number) => void;
    readonly booth_open: (a: number, b: number, c: number, d: number) => void;
    readonly booth_order: (a: number, b: number, c: number, d: number, e: number, f: number) => void;
    readonly booth_outcome: (a: number, b: number, c: number, d: number, e: number, f: number) => void;
    readonly booth_plan: (a: number, b: number) => void;
    readonly booth_reply: (a: number, b: number, c: number, d: number, e: number, f: number) => void;
    readonly booth_request: (a: number, b: number, c: number, d: number) => void;
    readonly booth_search: (a: number, b: number) => void;
    readonly booth_show: (a: number, b: number, c: number, d: number) => void;
    readonly booth_sign: (a: number, b: number, c: number, d: number, e: number, f: number, g: number) => void;
    readonly booth_signer: (a: number, b: number, c: number, d: number) => void;
    readonly booth_standing: (a: number, b: number) => void;
    readonly booth_submission: (a: number, b: number, c: number, d: number, e: number, f: number) => void;
    readonly booth_ticket: (a: number, b: number, c: number, d: number, e: number, f: number, g: number, h: number) => void;
    readonly booth_voteHash: (a: number, b: number, c: number, d: number, e: number, f: number) => void;
    readonly booth_writeIn: (a: number, b: number, c: number, d: number, e: number, f: number) => void;
    readonly contestOf: (a: number, b: number, c: number) => void;
    readonly readInvitation: (a: number, b: number, c: number) => void;
    readonly readReceipt: (a: number, b: number, c: number) => void;
    readonly sha256: (a: number, b: number, c: number) => void;
    readonly staff_addTeller: (a: number, b: number, c: number, d: number, e: number, f: number, g: bigint) => void;
    readonly staff_batch: (a: number, b: number, c: number, d: bigint) => void;
    readonly staff_bundle: (a: number, b: number, c: bigint) => void;
    readonly staff_close: (a: number, b: number, c: bigint) => void;
    readonly staff_file: (a: number, b: number, c: number) => void;
    readonly staff_new: (a: number, b: number, c: number) => void;
    readonly staff_revokeTeller: (a: number, b: number, c: number, d: number, e: bigint) => void;
    readonly staff_status: (a: number, b: number, c: bigint) => void;
    readonly staff_tellerLink: (a: number, b: number, c: number, d: number, e: number, f: number) => void;
    readonly teller_bind: (a: number, b: number, c: number, d: number) => void;
    readonly teller_contests: (a: number, b: number, c: number, d: number) => void;
    readonly teller_entitle: (a: number, b: number, c: number, d: number, e: number, f: number) => void;
    readonly teller_forget: (a: number) => void;
    readonly teller_issue: (a: number, b: number, c: number) => void;
    readonly teller_key: (a: number, b: number, c: number) => void;
    readonly teller_kind: (a: number, b: number, c: number) => void;
    readonly teller_lookedUp: (a: number, b: number, c: number, d: number, e: number) => void;
    readonly teller_new: (a: number, b: number, c: number, d: number, e: number, f: number) => void;
    readonly teller_questions: (a: number, b: number, c: bigint) => void;
    readonly teller_read: (a: number, b: number, c: number, d: number) => void;
    readonly teller_receipt: (a: number, b: number, c: number, d: number) => void;
    readonly teller_register: (a: number, b: number, c: number, d: number, e: number, f: number) => void;
    readonly teller_reject: (a: number, b: number, c: number, d: number) => void;
    readonly teller_revoke: (a: number, b: number) => void;
    readonly teller_scan: (a: number, b: number, c: number, d: number, e: number, f: number) => void;
    readonly teller_search: (a: number, b: number, c: number, d: number) => void;
    readonly teller_seek: (a: number, b: number, c: number, d: number, e: bigint) => void;
    readonly teller_station: (a: number, b: number) => void;
    readonly teller_unused: (a: number, b: number) => void;
    readonly __wbindgen_export: (a: number, b: number) => number;
    readonly __wbindgen_export2: (a: number, b: number, c: number, d: number) => number;
    readonly __wbindgen_export3: (a: number) => void;
    readonly __wbindgen_add_to_stack_pointer: (a: number) => number;
    readonly __wbindgen_export4: (a: number, b: number, c: number) => void;
}

export type SyncInitInput = BufferSource | WebAssembly.Module;

/**
 * Instantiates the given `module`, which can either be bytes or
 * a precompiled `WebAssembly.Module`.
 *
 * @param {{ module: SyncInitInput }} module - Passing `SyncInitInput` directly is deprecated.
 *
 * @returns {InitOutput}
 */
export function initSync(module: { module: SyncInitInput } | SyncInitInput): InitOutput;

/**
 * If `module_or_path` is {RequestInfo} or {URL}, makes a request and
 * for everything else, calls `WebAssembly.instantiate` directly.
 *
 * @param {{ module_or_path: InitInput | Promise<InitInput> }} module_or_path - Passing `InitInput` directly is deprecated.
 *
 * @returns {Promise<InitOutput>}
 */
export default function __wbg_init (module_or_path: { module_or_path: InitInput | Promise<InitInput> } | InitInput | Promise<InitInput>): Promise<InitOutput>;
