/** A fingerprint as someone typed or pasted it, perhaps in a link; `undefined` if there is none. */
export function typedFingerprint(text: string): string | undefined {
  const bare = (/[#&]f=([^&]*)/.exec(text)?.[1] ?? text).replace(/[\s-]/g, '').toLowerCase();
  return /^[0-9a-f]{64}$/.test(bare) ? bare : undefined;
}
