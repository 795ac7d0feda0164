// Rekor v2 takes an envelope only as the hash of its signed bytes. @sigstore/sign still sends the entry type that the
// log has dropped, and knows only certificates, so this one request is made here.
import { createHash, createPublicKey, X509Certificate, type KeyObject } from 'node:crypto';
import { LIMITS, parseJsonLoosely, Problem, quote, stringAt } from '@evidence-ingest/evidence';
import { collect, TransientError, type Http } from '@evidence-ingest/io';
import type { Witness } from '@sigstore/sign';

const CONFLICT = 409;
const KEY_DETAILS = new Map<string | number | undefined, string>([
  ['prime256v1', 'PKIX_ECDSA_P256_SHA_256'],
  ...[2048, 3072, 4096].map((bits) => [bits, `PKIX_RSA_PKCS1V15_${bits}_SHA256`] as const),
]);

function keyDetails({ asymmetricKeyDetails: details, asymmetricKeyType }: KeyObject): string {
  const known = KEY_DETAILS.get(details?.namedCurve ?? details?.modulusLength);
  if (known) return known;
  const actual = details?.namedCurve ?? asymmetricKeyType;
  throw new Problem('input_invalid', `expected an ECDSA P-256 or RSA key for Rekor v2, got ${quote(actual)}`);
}

function verifierOf(pem: string): object {
  const key = createPublicKey(pem);
  const material = pem.includes('CERTIFICATE-----')
    ? { x509Certificate: { rawBytes: new X509Certificate(pem).raw.toString('base64') } }
    : { publicKey: { rawBytes: key.export({ type: 'spki', format: 'der' }).toString('base64') } };
  return { ...material, keyDetails: keyDetails(key) };
}

/** Throws `TransientError` when the entry may be in the log, but its proof did not arrive. */
export function rekorV2Witness(url: string, http: Http): Witness {
  return {
    async testify(content, pem) {
      if (content.$case !== 'dsseEnvelope') throw new TypeError('expected a DSSE envelope');
      const { dsse, TransparencyLogEntry } = await import('../lazy/sign.ts');
      const { payloadType, payload, signatures } = content.dsseEnvelope;
      const entry = {
        digest: createHash('sha256').update(dsse.preAuthEncoding(payloadType, payload)).digest('base64'),
        signature: { content: signatures[0]?.sig.toString('base64'), verifier: verifierOf(pem) },
      };
      const { status, body } = await http.request(new URL(`${url}/api/v2/log/entries`), {
        method: 'POST',
        headers: { 'content-type': 'application/json', accept: 'application/json' },
        body: JSON.stringify({ hashedRekordRequestV002: entry }),
      });
      const reply = parseJsonLoosely(await collect(body, LIMITS.signature, url));
      if (status < 300 && stringAt(reply, 'inclusionProof', 'checkpoint', 'envelope')) {
        const { logId, kindVersion, ...logged } = TransparencyLogEntry.fromJSON(reply);
        if (logId && kindVersion) return { tlogEntries: [{ ...logged, logId, kindVersion }] };
      }
      const answer = `${url} answered HTTP ${status}: ${stringAt(reply, 'message') ?? 'no log entry'}`;
      throw status === CONFLICT ? new TransientError(answer, { status }) : new Error(answer);
    },
  };
}
