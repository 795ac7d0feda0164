import { Http, retry } from '@evidence-ingest/io';
import type { Bundle, Signer } from '@sigstore/sign';
import { rekorV2Witness } from './rekor-v2.ts';
import type { Services } from './services.ts';

/** A log may take this long to include an entry. */
export const FETCH_OPTIONS = { timeout: 30_000, retry: { retries: 2 } };

/**
 * Signs, and has the logs and timestamp authorities witness it. If a log's reply is lost, Rekor v1 is asked for the entry.
 * Rekor v2 cannot be asked, so the envelope is signed again: each ECDSA signature is a new entry.
 */
export async function signEnvelope(
  signer: Signer,
  { logs, timestampers }: Services,
  payload: Uint8Array,
  payloadType: string,
): Promise<Bundle> {
  const { DSSEBundleBuilder, RekorWitness, TSAWitness } = await import('../lazy/sign.ts');
  const witnesses = [
    ...logs.map(({ url, version }) =>
      version === 2
        ? rekorV2Witness(url, new Http(FETCH_OPTIONS.timeout))
        : new RekorWitness({ rekorBaseURL: url, entryType: 'dsse', fetchOnConflict: true, ...FETCH_OPTIONS }),
    ),
    ...timestampers.map(({ url }) => new TSAWitness({ tsaBaseURL: url, ...FETCH_OPTIONS })),
  ];
  const builder = new DSSEBundleBuilder({ signer, witnesses });
  return retry(() => builder.create({ data: Buffer.from(payload), type: payloadType }));
}
