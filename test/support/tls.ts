import 'reflect-metadata';
import { KeyObject } from 'node:crypto';
import * as x509 from '@peculiar/x509';
import { scratchFile } from './scratch.ts';

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };

/** A private CA, and its certificate for 127.0.0.1 and `names`. A process trusts it through `env`. */
export async function privateTls(...names) {
  const [caKeys, keys] = await Promise.all(
    [0, 1].map(() => crypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify'])),
  );
  const common = { signingAlgorithm: ALGORITHM, notBefore: new Date(Date.now() - 60_000) };
  const ca = await x509.X509CertificateGenerator.createSelfSigned(
    {
      ...common,
      name: 'CN=Test CA',
      keys: caKeys,
      extensions: [
        new x509.BasicConstraintsExtension(true, undefined, true),
        new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign, true),
      ],
    },
    crypto,
  );
  const leaf = await x509.X509CertificateGenerator.create(
    {
      ...common,
      subject: 'CN=loopback',
      issuer: ca.subject,
      publicKey: keys.publicKey,
      signingKey: caKeys.privateKey,
      extensions: [
        new x509.SubjectAlternativeNameExtension([
          { type: 'ip', value: '127.0.0.1' },
          ...names.map((value) => ({ type: 'dns', value })),
        ]),
      ],
    },
    crypto,
  );
  const key = KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' });
  return { cert: leaf.toString('pem'), key, env: { NODE_EXTRA_CA_CERTS: scratchFile('ca.pem', ca.toString('pem')) } };
}
