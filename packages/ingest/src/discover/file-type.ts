import { BARE_SIGSTORE_BUNDLE, Problem, quote } from '@evidence-ingest/evidence';
import { fileChunks } from '@evidence-ingest/io';

const UNPACK = 'Unpack it and name the directory, or archive the bundle with tar -czf.';

/** What a file starts with, read as Latin-1; what it then is; and what to do. */
const OTHER_TYPES = [
  [/^PK[^\x20-\xff]{2}/, 'a zip archive', UNPACK],
  [
    /^[^]{257}ustar[^!-\xff]/,
    'a tar archive without gzip',
    'Compress it with gzip, or unpack it and name the directory.',
  ],
  [/^\(\xb5\/\xfd/, 'a zstd archive', UNPACK],
  [/^\xfd7zXZ/, 'an xz archive', UNPACK],
  [/^BZh\d1AY&SY/, 'a bzip2 archive', UNPACK],
  [/^7z\xbc\xaf/, 'a 7z archive', UNPACK],
  [/^-----BEGIN /, 'a PEM file', 'Give a public key with --key, not as an input.'],
  [/^\s*<(\?xml|testsuite)/, 'an XML file', 'Make a bundle of JUnit reports with evidence-ingest pack.'],
  [/^\s*<(!doctype|html)/i, 'a web page', 'Download the file itself, not the page that shows it.'],
  [/^version https:\/\/git-lfs/, 'a Git LFS placeholder', 'Fetch the file with git lfs pull.'],
  [/^\s*\{[^]*"mediaType":\s*"application\/vnd\.dev\.sigstore\.bundle/, ...BARE_SIGSTORE_BUNDLE],
] as const;

/** Tells an archive from a pointer by how the file starts. Throws for a file that is plainly neither. */
export async function isGzip(file: string, name: string): Promise<boolean> {
  for await (const chunk of fileChunks(file)) {
    if (chunk[0] === 0x1f && chunk[1] === 0x8b) return true;
    const start = chunk.toString('latin1');
    const [, type, remedy] = OTHER_TYPES.find(([pattern]) => pattern.test(start)) ?? [];
    if (type)
      throw new Problem(
        'input_invalid',
        `expected a pointer, a directory or a .tar.gz at ${quote(name)}, got ${type}`,
        {
          remedy,
        },
      );
    break;
  }
  // A damaged archive is still better reported as one.
  return /\.t(ar\.)?gz$/.test(file);
}
