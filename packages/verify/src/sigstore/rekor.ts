import {
  IN_TOTO_PAYLOAD,
  isRecord,
  LIMITS,
  listAt,
  mismatch,
  parseJsonLoosely,
  Problem,
  stringAt,
  valueAt,
} from '@evidence-ingest/evidence';
import { collect, RedirectError, retry, TransientError, type Http } from '@evidence-ingest/io';
import { BUNDLE_V03_MEDIA_TYPE } from '@sigstore/bundle';

/** The Sigstore bundle that a log entry and a statement make together. It is as unproven as any other. */
export type LogLookup = (logIndex: number, statement: Buffer) => Promise<Buffer>;

const hexToBase64 = (hex: unknown): string => Buffer.from(typeof hex === 'string' ? hex : '', 'hex').toString('base64');
const decode = (base64: string | undefined): Buffer => Buffer.from(base64 ?? '', 'base64');

async function fetchEntry(url: URL, http: Http): Promise<unknown> {
  try {
    return await retry(async () => {
      const { status, body, discard } = await http.request(url, { headers: { accept: 'application/json' } });
      const entries = status === 200 ? parseJsonLoosely(await collect(body, LIMITS.signature, 'log entry')) : undefined;
      discard();
      const [entry, another] = isRecord(entries) ? Object.values(entries) : [];
      if (entry !== undefined && another === undefined) return entry;
      throw new Problem(
        'signature_missing',
        `expected one log entry at ${url.href}, got ${status === 200 ? 'something else' : `HTTP ${status}`}`,
      );
    });
  } catch (error) {
    if (!(error instanceof TransientError || error instanceof RedirectError)) throw error;
    throw new Problem('registry_unavailable', `expected an answer from the log, but ${error.message}`);
  }
}

function rebuild(entry: unknown, statement: Buffer): unknown {
  const body = parseJsonLoosely(decode(stringAt(entry, 'body')));
  const [signature, ...others] = listAt(body, 'spec', 'signatures');
  if (stringAt(body, 'kind') !== 'dsse' || others.length > 0)
    throw mismatch('proof_leafhash_mismatch', 'kind of log entry', 'dsse, with one signature', valueAt(body, 'kind'));
  const certificate = /-----BEGIN CERTIFICATE-----([^-]+)/.exec(
    decode(stringAt(signature, 'verifier')).toString(),
  )?.[1];
  const proof = valueAt(entry, 'verification', 'inclusionProof');
  const promise = stringAt(entry, 'verification', 'signedEntryTimestamp');
  const tlogEntry = {
    logIndex: String(valueAt(entry, 'logIndex')),
    logId: { keyId: hexToBase64(valueAt(entry, 'logID')) },
    kindVersion: { kind: 'dsse', version: stringAt(body, 'apiVersion') },
    integratedTime: String(valueAt(entry, 'integratedTime')),
    inclusionPromise: promise && { signedEntryTimestamp: promise },
    inclusionProof: proof && {
      logIndex: String(valueAt(proof, 'logIndex')),
      rootHash: hexToBase64(valueAt(proof, 'rootHash')),
      treeSize: String(valueAt(proof, 'treeSize')),
      hashes: listAt(proof, 'hashes').map(hexToBase64),
      checkpoint: { envelope: stringAt(proof, 'checkpoint') },
    },
    canonicalizedBody: stringAt(entry, 'body'),
  };
  const signer = certificate ? { certificate: { rawBytes: certificate.replace(/\s/g, '') } } : { publicKey: {} };
  return {
    mediaType: BUNDLE_V03_MEDIA_TYPE,
    verificationMaterial: { ...signer, tlogEntries: [tlogEntry] },
    dsseEnvelope: {
      payload: statement.toString('base64'),
      payloadType: IN_TOTO_PAYLOAD,
      signatures: [{ sig: stringAt(signature, 'signature') }],
    },
  };
}

export function rekorLookup(rekorUrl: string, http: Http): LogLookup {
  return async (logIndex, statement) => {
    const entry = await fetchEntry(new URL(`${rekorUrl}/api/v1/log/entries?logIndex=${logIndex}`), http);
    return Buffer.from(JSON.stringify(rebuild(entry, statement)));
  };
}
