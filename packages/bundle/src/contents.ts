import { enforce, FILES, LIMITS, phaseOfReport, PHASES, Problem, quote, type Limit } from '@evidence-ingest/evidence';
import { measure, type AnyChunks, type Measured } from '@evidence-ingest/io';
import { kindByName, SEAL_FILES } from './kind.ts';

/** Is told of progress, in bytes. */
export type OnRead = (bytes: number) => void;

export interface BundleFile extends Measured {
  /** Kept only for the few files that are parsed. */
  readonly bytes?: Buffer;
}

/** Every file, by its path below the bundle's root. One that lies beside the root starts with `../`. */
export type Contents = ReadonlyMap<string, BundleFile>;

/** aicr's output directory has this beside the bundle. It is not signed, and is not read. */
const POINTER = 'pointer.yaml';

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
  const reported = phaseOfReport(path);
  return PHASES.some((phase) => phase === reported) ? LIMITS.ctrf : PARSED.get(path);
}

export function unsafeEntry(name: string, expected: string, actual: string): Problem {
  return new Problem('archive_unsafe', `expected ${expected}, got ${actual}: ${quote(name)}`);
}

/** Takes a bundle's entries one by one, hashing all and keeping few. Nothing is written to disk. */
export class ContentsBuilder {
  readonly #files = new Map<string, BundleFile>();
  readonly #names = new Set<string>();
  #bytes = 0;
  /** The first top folder, with its slash, that holds a file which we parse. The bundle may turn out to lie there. */
  #folder: string | undefined;

  addDirectory(name: string): void {
    this.#admit(name.replace(/(?<=.)\/$/, ''), true);
  }

  async addFile(name: string, size: number, chunks: AnyChunks): Promise<void> {
    const path = this.#admit(name, false);
    this.#bytes += size;
    enforce(LIMITS.bundleBytes, this.#bytes, 'the bundle');
    const keep = this.#worthKeeping(path, size);
    const kept: Buffer[] = [];
    const measured = await measure(chunks, keep ? (chunk) => kept.push(chunk) : undefined);
    if (measured.size !== size) throw unsafeEntry(name, `${size} bytes`, String(measured.size));
    this.#files.set(path, { ...measured, bytes: keep ? Buffer.concat(kept) : undefined });
  }

  finish(): Contents {
    const root = this.#root();
    const contents = new Map<string, BundleFile>();
    for (const [path, file] of this.#files) {
      const name = path.startsWith(root) ? path.slice(root.length) : `../${path}`;
      const limit = limitIfParsed(name);
      if (limit) enforce(limit, file.size, quote(path));
      contents.set(name, file);
    }
    if (contents.has(FILES.manifest)) contents.delete(`../${POINTER}`);
    return contents;
  }

  /** The bundle lies at the top if its own files do. Otherwise it lies in the top folder that has them. */
  #root(): string {
    const holdsBundle = (folder: string): boolean => kindByName((path) => this.#files.has(folder + path)) !== undefined;
    return !holdsBundle('') && this.#folder && holdsBundle(this.#folder) ? this.#folder : '';
  }

  /** Only the top and one folder are candidates for the root, which bounds the bytes that are kept. */
  #worthKeeping(path: string, size: number): boolean {
    const atTop = limitIfParsed(path);
    if (atTop) {
      enforce(atTop, size, quote(path));
      return true;
    }
    const folder = path.slice(0, path.indexOf('/') + 1);
    const inFolder = limitIfParsed(path.slice(folder.length));
    if (!inFolder) return false;
    this.#folder ??= folder;
    return this.#folder === folder && size <= inFolder.max;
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
  if (!bytes) throw new Problem('file_missing', `expected ${quote(path)} in the bundle, got no such file`);
  return bytes;
}
