import { enforce, FILES, LIMITS, phaseOfReport, PHASES, Problem, quote, type Limit } from '@evidence-ingest/evidence';
import { measure, type AnyChunks, type Measured } from '@evidence-ingest/io';
import { SEAL_FILES } from './kind.ts';

export interface BundleFile extends Measured {
  /** Kept only for the few files that are parsed. */
  readonly bytes?: Buffer;
}

/** Every file of a bundle, by its path below the bundle's root. */
export type Contents = ReadonlyMap<string, BundleFile>;

const PARSED = new Map<string, Limit>([
  [FILES.recipe, LIMITS.document],
  [FILES.manifest, LIMITS.document],
  [FILES.statement, LIMITS.signature],
  [FILES.signature, LIMITS.signature],
  [SEAL_FILES.checksums, LIMITS.document],
  [SEAL_FILES.bundleAttestation, LIMITS.signature],
  [SEAL_FILES.binaryAttestation, LIMITS.signature],
  [SEAL_FILES.lockerEnvelope, LIMITS.signature],
]);

function limitIfParsed(path: string): Limit | undefined {
  return PHASES.some((phase) => phase === phaseOfReport(path)) ? LIMITS.ctrf : PARSED.get(path);
}

export function unsafeEntry(name: string, expected: string, actual: string): Problem {
  return new Problem('archive_unsafe', `${quote(name)}: expected ${expected}, got ${actual}`);
}

/** Takes a bundle's entries one by one, hashing all and keeping few. Nothing is written to disk. */
export class ContentsBuilder {
  readonly #files = new Map<string, BundleFile>();
  readonly #names = new Set<string>();
  #bytes = 0;
  /** The folder that holds every file so far, with its slash; empty once there is no such folder. */
  #top: string | undefined;

  addDirectory(name: string): void {
    this.#admit(name.replace(/(?<=.)\/$/, ''), true);
  }

  async addFile(name: string, size: number, chunks: AnyChunks): Promise<void> {
    const path = this.#admit(name, false);
    enforce(LIMITS.bundleBytes, (this.#bytes += size), 'the bundle');
    const folder = path.slice(0, path.indexOf('/') + 1);
    this.#top = (this.#top ?? folder) === folder ? folder : '';

    const limit = limitIfParsed(path) ?? limitIfParsed(path.slice(this.#top.length));
    if (limit) enforce(limit, size, quote(path));
    const kept: Buffer[] = [];
    const measured = await measure(chunks, limit && ((chunk) => kept.push(chunk)));
    if (measured.size !== size) throw unsafeEntry(name, `${size} bytes`, String(measured.size));
    this.#files.set(path, { ...measured, bytes: limit && Buffer.concat(kept) });
  }

  finish(): Contents {
    const start = this.#top?.length ?? 0;
    return new Map([...this.#files].map(([path, file]) => [path.slice(start), file]));
  }

  #admit(name: string, isDirectory: boolean): string {
    enforce(LIMITS.entryName, Buffer.byteLength(name), quote(name));
    const path = name.replace(/^\.\//, '');
    const isRoot = isDirectory && path === '.';
    // Refused wherever some other unpacker could read the name differently.
    if (!isRoot && (/\\|^[a-z]:/i.test(path) || path.split('/').some((part) => ['', '.', '..'].includes(part)))) {
      throw unsafeEntry(name, 'a plain relative path', 'one that is absolute, or has "..", "\\" or an empty part');
    }
    if (this.#names.has(path)) throw unsafeEntry(name, 'each name once', 'it twice');
    enforce(LIMITS.bundleEntries, this.#names.add(path).size, 'the bundle');
    return path;
  }
}

/** The bytes of a file that the bundle cannot do without. */
export function requireFile(contents: Contents, path: string): Buffer {
  const bytes = contents.get(path)?.bytes;
  if (!bytes) throw new Problem('file_missing', `expected ${path} in the bundle, got no such file`);
  return bytes;
}
