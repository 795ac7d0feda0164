import { Problem } from '../issues/problem.ts';
import { quote } from '../issues/quote.ts';

/** Path to sha256 hex, from lines of `<hex>  <path>`. */
export function parseChecksums(bytes: Buffer): Map<string, string> {
  const listed = new Map<string, string>();
  for (const [index, line] of bytes.toString().split(/\r?\n/).entries()) {
    if (line === '') continue;
    // `sha256sum` writes ` *` in binary mode, and `./` after `find .`.
    const [, hex, path] = /^([0-9a-fA-F]{64}) [ *](?:\.\/)?(.+)$/.exec(line) ?? [];
    const refuse = (expected: string): Problem =>
      new Problem('checksums_invalid', `checksums.txt:${index + 1}: expected ${expected}, got ${quote(line)}`);
    if (hex === undefined || path === undefined) throw refuse('"<hex>  <path>"');
    if (listed.has(path)) throw refuse('each path once');
    listed.set(path, hex.toLowerCase());
  }
  if (listed.size === 0) throw new Problem('checksums_invalid', 'checksums.txt: expected at least one file, got none');
  return listed;
}
