import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { LIMITS, Problem, type Descriptor } from '@evidence-ingest/evidence';
import { collect, Deadline, remove, writeChunks, writeFile, type Chunks, type Scratch } from '@evidence-ingest/io';
import type { ContentStore, Pull } from '@evidence-ingest/oci';
import pLimit from 'p-limit';

const MiB = 1024 * 1024;
/** Past this, an input's blobs go to files. */
const IN_MEMORY_BYTES = MiB / 2;
/** Past this, an input waits for one of a few places, so that a batch cannot fill the disk. */
const LARGE_BYTES = 16 * MiB;
const LARGE_AT_ONCE = 3;
/** An input may take three timeouts and a round of retries, and one more timeout for each 30 MiB that arrives. */
const TIMEOUTS = 3;
const RETRIES_MS = 15_000;
const BYTES_PER_TIMEOUT = 30 * MiB;

export type Held = { readonly bytes: Buffer } | { readonly file: string };

/** What the downloads of one batch share. */
export function downloadArea(scratch: Scratch, timeoutMs: number) {
  return { scratch, timeoutMs, largePlaces: pLimit(LARGE_AT_ONCE) } as const;
}
type DownloadArea = ReturnType<typeof downloadArea>;

/** The digest-checked blobs of one input, within its budget of time, memory and disk. */
export class Download implements Pull {
  readonly deadline: Deadline;
  readonly #area: DownloadArea;
  readonly #held = new Map<string, Held>();
  readonly #files: string[] = [];
  #bytes = 0;
  #place: Promise<void> | undefined;
  #leavePlace: (() => void) | undefined;

  constructor(area: DownloadArea) {
    const started = performance.now();
    this.#area = area;
    this.deadline = new Deadline(TIMEOUTS * area.timeoutMs + RETRIES_MS, () => {
      const seconds = Math.round((performance.now() - started) / 1000);
      return new Problem(
        'registry_unavailable',
        `expected the download to keep pace, but it was unfinished after ${seconds} s`,
        {
          remedy: 'Run again later. On a slow connection, raise --timeout.',
        },
      );
    });
  }

  get signal(): AbortSignal {
    return this.deadline.signal;
  }

  get scratch(): Scratch {
    return this.#area.scratch;
  }

  async fetch(store: ContentStore, descriptor: Descriptor): Promise<Held> {
    this.#bytes += descriptor.size;
    const inMemory = this.#bytes <= IN_MEMORY_BYTES;
    if (this.#bytes > LARGE_BYTES) {
      this.#place ??= this.deadline.pausedFor(this.#takePlace());
      await this.#place;
    }
    const held = inMemory
      ? { bytes: await store.blob(descriptor, (chunks) => collect(chunks, LIMITS.document, descriptor.digest)) }
      : await this.#fetchToFile(store, descriptor);
    this.#held.set(descriptor.digest, held);
    return held;
  }

  /** Holds bytes that are at hand. The caller has checked their digest. */
  hold(digest: string, bytes: Buffer): Held {
    this.#bytes += bytes.length;
    const held = this.#bytes <= IN_MEMORY_BYTES ? { bytes } : { file: this.#newFile() };
    if (held.file !== undefined) writeFile(held.file, bytes);
    this.#held.set(digest, held);
    return held;
  }

  /** Copies a local archive, so that the bytes that are verified are the ones that are kept. */
  async copy(chunks: Chunks): Promise<{ digest: string; size: number; held: Held }> {
    const held = { file: this.#newFile() };
    const { sha256, size } = await writeChunks(held.file, chunks);
    this.#held.set(`sha256:${sha256}`, held);
    return { digest: `sha256:${sha256}`, size, held };
  }

  /** Hands a blob over as a file, which then outlives the download. */
  takeFile(digest: string): string {
    const held = this.#held.get(digest);
    if (!held) throw new Error(`the blob ${digest} was not downloaded`);
    const file = 'file' in held ? held.file : this.#newFile();
    if ('bytes' in held) writeFile(file, held.bytes);
    this.#files.splice(this.#files.indexOf(file), 1);
    return file;
  }

  close(): void {
    this.deadline.stop();
    this.#leavePlace?.();
    this.#files.forEach(remove);
  }

  #newFile(): string {
    const file = path.join(this.scratch(), randomUUID());
    this.#files.push(file);
    return file;
  }

  #takePlace(): Promise<void> {
    return new Promise((taken) => {
      void this.#area.largePlaces(
        () =>
          new Promise<void>((leave) => {
            this.#leavePlace = leave;
            taken();
          }),
      );
    });
  }

  async #fetchToFile(store: ContentStore, descriptor: Descriptor): Promise<Held> {
    const file = this.#newFile();
    const earn = (chunk: Buffer): void =>
      this.deadline.extend((chunk.length / BYTES_PER_TIMEOUT) * this.#area.timeoutMs);
    await store.blob(descriptor, (chunks) => writeChunks(file, chunks, earn));
    return { file };
  }
}
