/** The one way to write a node's URL; `undefined` if this is none. */
export function nodeUrl(text: string): string | undefined {
  try {
    const url = new URL(text.trim());
    return /^https?:$/.test(url.protocol)
      ? url.origin + url.pathname.replace(/\/+$/, '')
      : undefined;
  } catch {
    return undefined;
  }
}
