import fs from 'node:fs';
import path from 'node:path';
import { mismatch, quote, sha256Hex } from '@evidence-ingest/evidence';
import { makeDirectory, measure, type Chunks } from '@evidence-ingest/io';
import { HEADER, OFFSET_DIGITS, type CopyEntry, type CopySource } from './format.ts';

/** Writes a bucket copy. Each object is given its place first, so that many objects can be downloaded at once. */
export class BucketCopyWriter {
  readonly #descriptor: number;
  #end = 0;

  constructor(file: string) {
    makeDirectory(path.dirname(file));
    this.#descriptor = fs.openSync(file, 'w');
    this.#append(Buffer.from(HEADER));
  }

  /** Returns the offset of a place for `size` bytes. */
  reserve(size: number): number {
    const offset = this.#end;
    this.#end += size;
    return offset;
  }

  /** Fills a reserved place, and returns the sha256 of the bytes. A retry may fill the same place again. */
  async fill(offset: number, { name, size }: CopyEntry, chunks: Chunks): Promise<string> {
    const wrongSize = (actual: number | string): Error =>
      mismatch('run_unchecked', `size of the downloaded ${quote(name)}`, size, actual, {
        remedy: 'Run the audit again. If the object is stored with gzip encoding, store it without that encoding.',
      });
    let written = 0;
    const { sha256 } = await measure(chunks, (chunk) => {
      // Further bytes would overwrite the next object.
      if (written + chunk.length > size) throw wrongSize('more');
      this.#writeAt(offset + written, chunk);
      written += chunk.length;
    });
    if (written !== size) throw wrongSize(written);
    return sha256;
  }

  /** Until the index is written, the file is not a bucket copy that can be opened. */
  writeIndex(source: CopySource, entries: readonly CopyEntry[]): void {
    const index = Buffer.from([source, ...entries].map((line) => JSON.stringify(line)).join('\n'));
    const offset = String(this.#end).padStart(OFFSET_DIGITS, '0');
    this.#append(index);
    this.#append(Buffer.from(offset + sha256Hex(index)));
  }

  close(): void {
    fs.closeSync(this.#descriptor);
  }

  #append(bytes: Buffer): void {
    this.#writeAt(this.reserve(bytes.length), bytes);
  }

  #writeAt(offset: number, bytes: Buffer): void {
    let written = 0;
    while (written < bytes.length)
      written += fs.writeSync(this.#descriptor, bytes, written, bytes.length - written, offset + written);
  }
}
