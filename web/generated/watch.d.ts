/* tslint:disable */
/* eslint-disable */

export class Page {
    free(): void;
    [Symbol.dispose](): void;
    /**
     * The block that was read last, in hexadecimal.
     */
    evidence(): string | undefined;
    constructor(bytes: Uint8Array);
    /**
     * Reads a block without checking it.
     */
    skip(): void;
}

export class Watch {
    free(): void;
    [Symbol.dispose](): void;
    /**
     * The answer to an invitation.
     */
    accept(kept: string, text: string): string;
    block_id(height: number): string | undefined;
    blocks(): number;
    /**
     * Checks the page's next block as `electt verify` would, or compares it with the one that was
     * checked at its height. `false` at the page's end.
     *
     * The problems `Invalid` and `Different` accuse the node, and leave the state as it was.
     */
    check(page: Page): boolean;
    decide(kept: string, acts: string): string;
    /**
     * The header and certificate that were checked at this height, in hexadecimal.
     */
    evidence(height: number): string | undefined;
    fingerprint(): string | undefined;
    finished(): boolean;
    /**
     * Whether this message is in a checked block. If the rules ignored it, this fails with why.
     */
    is_applied(digest: string): boolean;
    /**
     * The entry for the blocks that were checked since the last one.
     */
    journal(): Uint8Array;
    /**
     * `program` is this module's own bytes.
     */
    constructor(log: string, program: Uint8Array);
    /**
     * All that the member with this public key is shown. It needs no secret.
     */
    part(key: string): string;
    /**
     * Takes the journal's next entry. Entries of two tabs may overlap: each holds the last value
     * of all that its blocks wrote, so it can be laid over the state after any of them.
     */
    resume(entry: Uint8Array): void;
    /**
     * The name and URL of each server on the log.
     */
    servers(): string;
    /**
     * All that the key ceremonies await from this member now.
     */
    steps(kept: string): string;
    summary(): string;
    /**
     * What has become of an invitation; `null` if it is not on the log.
     */
    ticket(invitation: string): string;
}

export function check_line(kept: string, number: number, typed: string): void;

/**
 * A new public key, and what to keep for it.
 */
export function new_key(log: string): string;

/**
 * Finds an invitation in any text. Its `ticket` is the public key that stands for it on the log.
 */
export function read_invitation(text: string): string;

/**
 * The sheet's numbered lines, and the whole of it as a file that the terminal reads too.
 */
export function recovery_sheet(kept: string, election: string, holder: string, servers: string[]): string;

/**
 * As [`new_key`], from a sheet's whole text.
 */
export function restore_file(text: string): string;

/**
 * As [`new_key`], from a sheet's lines. `null` while they are sound, but too few.
 */
export function restore_lines(lines: string[]): string;

export type InitInput = RequestInfo | URL | Response | BufferSource | WebAssembly.Module;

export interface InitOutput {
    readonly memory: WebAssembly.Memory;
    readonly __wbg_page_free: (a: number, b: number) => void;
    readonly __wbg_watch_free: (a: number, b: number) => void;
    readonly check_line: (a: number, b: number, c: number, d: number, e: number, f: number) => void;
    readonly new_key: (a: number, b: number, c: number) => void;
    readonly page_evidence: (a: number, b: number) => void;
    readonly page_new: (a: number, b: number, c: number) => void;
    readonly page_skip: (a: number, b: number) => void;
    readonly read_invitation: (a: number, b: number, c: number) => void;
    readonly recovery_sheet: (a: number, b: number, c: number, d: number, e: number, f: number, g: number, h: number, i: number) => void;
    readonly restore_file: (a: number, b: number, c: number) => void;
    readonly restore_lines: (a: number, b: number, c: number) => void;
    readonly watch_accept: (a: number, b: number, c: number, d: number, e: number, f: number) => void;
    readonly watch_block_id: (a: number, b: number, c: number) => void;
    readonly watch_blocks: (a: number) => number;
    readonly watch_check: (a: number, b: number, c: number) => void;
    readonly watch_decide: (a: number, b: number, c: number, d: number, e: number, f: number) => void;
    readonly watch_evidence: (a: number, b: number, c: number) => void;
    readonly watch_fingerprint: (a: number, b: number) => void;
    readonly watch_finished: (a: number) => number;
    readonly watch_is_applied: (a: number, b: number, c: number, d: number) => void;
    readonly watch_journal: (a: number, b: number) => void;
    readonly watch_new: (a: number, b: number, c: number, d: number, e: number) => void;
    readonly watch_part: (a: number, b: number, c: number, d: number) => void;
    readonly watch_resume: (a: number, b: number, c: number, d: number) => void;
    readonly watch_servers: (a: number, b: number) => void;
    readonly watch_steps: (a: number, b: number, c: number, d: number) => void;
    readonly watch_summary: (a: number, b: number) => void;
    readonly watch_ticket: (a: number, b: number, c: number, d: number) => void;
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
