import {
  IN_TOTO_PAYLOAD,
  isRecord,
  listAt,
  mismatch,
  parseJsonLoosely,
  Problem,
  stringAt,
  valueAt,
} from '@evidence-ingest/evidence';
import { BUNDLE_V03_MEDIA_TYPE } from '@sigstore/bundle';

const hexToBase64 = (hex: unknown): string => Buffer.from(typeof hex === 'string' ? hex : '', 'hex').toString('base64');
const decode = (base64: string | undefined): Buffer => Buffer.from(base64 ?? '', 'base64');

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

/** The Sigstore bundle that Rekor's answer and a statement make together. It is then verified like any other. */
export function bundleFromLog(answer: Buffer, statement: Buffer): Buffer {
  const entries = parseJsonLoosely(answer);
  const [entry, another] = isRecord(entries) ? Object.values(entries) : [];
  if (entry === undefined || another !== undefined)
    throw new Problem('signature_missing', 'expected one entry from the log, got something else');
  return Buffer.from(JSON.stringify(rebuild(entry, statement)));
}
