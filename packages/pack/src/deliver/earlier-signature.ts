import { isDeepStrictEqual } from 'node:util';
import { LIMITS, parseJsonLoosely, stringAt } from '@evidence-ingest/evidence';
import { collect } from '@evidence-ingest/io';
import { parseManifest, type ContentStore } from '@evidence-ingest/oci';
import { claimOf } from '@evidence-ingest/verify';

const essenceOf = (signature: Buffer): unknown => ({
  signer: claimOf(signature).signer,
  statement: stringAt(parseJsonLoosely(signature), 'dsseEnvelope', 'payload'),
});

async function readIfSame(store: ContentStore, referrer: string, signature: Buffer): Promise<Buffer | undefined> {
  const [layer] = parseManifest(await store.manifest(referrer), referrer).layers;
  const bytes = layer && (await store.blob(layer, (chunks) => collect(chunks, LIMITS.signature, layer.digest)));
  return bytes && isDeepStrictEqual(essenceOf(bytes), essenceOf(signature)) ? bytes : undefined;
}

/** An attached signature that names the same signer and statement. It is not verified here: the gate does that. */
export async function findEarlierSignature(
  store: ContentStore,
  subject: string,
  signature: Buffer,
): Promise<Buffer | undefined> {
  // What cannot be read is not found, and the caller then reports the refusal that sent it here.
  const referrers = await store.referrers(subject).catch(() => []);
  for (const { digest } of referrers.slice(0, LIMITS.candidates.max)) {
    const found = await readIfSame(store, digest, signature).catch(() => undefined);
    if (found) return found;
  }
  return undefined;
}
