import { Problem } from '@evidence-ingest/evidence';
import * as producer from '@evidence-ingest/pack';
import type { PackOptions, PackResult } from '@evidence-ingest/pack';
import { packResultFor } from '@evidence-ingest/pack/command';
import { problemFor, wordedFor } from '@evidence-ingest/render';
import { libraryReader } from './reader.ts';

/** The flags that `PackOptions` has under the same name. */
const READER = libraryReader([
  'full',
  'k8s-version',
  'aicr-version',
  'checkout',
  'attested-at',
  'push',
  'plain-http',
  'identity-token',
]);

/** Builds an evidence bundle, signs it and pushes it, as asked. A refusal is an error with `code` and `remedy`. */
export async function pack(options: PackOptions): Promise<PackResult> {
  try {
    const onWarning = (warning: string): void => options.onWarning?.(wordedFor(READER, warning));
    return packResultFor(READER, await producer.pack({ ...options, onWarning }));
  } catch (error) {
    throw error instanceof Problem ? problemFor(READER, error) : error;
  }
}
