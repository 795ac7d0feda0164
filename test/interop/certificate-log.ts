// The one call of an RFC 6962 log that Fulcio makes. Fulcio checks the promise that it gets, and embeds it.
import { createHash, generateKeyPairSync, sign, X509Certificate } from 'node:crypto';
import { reply, serve } from '../support/server.ts';

/** The critical extension that makes a precertificate unusable. What the log signs leaves it out. */
const POISON = Buffer.from('3013060a2b06010401d6790204030101ff04020500', 'hex');

const hash = (bytes) => createHash('sha256').update(bytes).digest();
const spki = (key) => key.export({ type: 'spki', format: 'der' });
const uint = (value, bytes) => Buffer.from(value.toString(16).padStart(bytes * 2, '0'), 'hex');

/** The DER elements that `bytes` holds, one after another. */
function elements(bytes) {
  if (bytes.length === 0) return [];
  const lengthBytes = bytes[1] < 0x80 ? 0 : bytes[1] - 0x80;
  const start = 2 + lengthBytes;
  const end = start + (lengthBytes ? bytes.readUIntBE(2, lengthBytes) : bytes[1]);
  return [{ whole: bytes.subarray(0, end), content: bytes.subarray(start, end) }, ...elements(bytes.subarray(end))];
}
const children = ({ content }) => elements(content);

function element(tag, parts) {
  const content = Buffer.concat(parts);
  const { length } = content;
  const header = length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, ...uint(length, 2)];
  return Buffer.concat([Buffer.from([tag, ...header]), content]);
}

function signedPart(precertificate) {
  const fields = children(children(elements(precertificate)[0])[0]);
  const extensions = children(children(fields.pop())[0]).map(({ whole }) => whole);
  const kept = extensions.filter((extension) => !extension.equals(POISON));
  return element(0x30, [...fields.map(({ whole }) => whole), element(0xa3, [element(0x30, kept)])]);
}

export async function startCertificateLog() {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const { url } = await serve(({ target, body }, response) => {
    if (target.pathname !== '/ct/v1/add-pre-chain') return reply(response, 404);
    const [precertificate, issuer] = JSON.parse(body).chain.map((text) => Buffer.from(text, 'base64'));
    const [timestamp, tbs] = [Date.now(), signedPart(precertificate)];
    // Section 3.2: version and type, time, "precertificate", the issuer's key, the certificate, no extensions.
    const issuerKey = hash(spki(new X509Certificate(issuer).publicKey));
    const promise = [uint(0, 2), uint(timestamp, 8), uint(1, 2), issuerKey, uint(tbs.length, 3), tbs, uint(0, 2)];
    const signature = sign('sha256', Buffer.concat(promise), privateKey);
    const sha256WithEcdsa = Buffer.from([4, 3]);
    return reply(response, 200, {
      sct_version: 0,
      id: hash(spki(publicKey)).toString('base64'),
      timestamp,
      extensions: '',
      signature: Buffer.concat([sha256WithEcdsa, uint(signature.length, 2), signature]).toString('base64'),
    });
  });
  return { url, publicPem: publicKey.export({ type: 'spki', format: 'pem' }) };
}
