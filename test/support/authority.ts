// A private Sigstore: certificate authority, certificate log, transparency log and timestamp authority.
import { createHash, generateKeyPairSync, sign } from 'node:crypto';
import { fulcioHandler, initializeCA, initializeCTLog, initializeTLog, initializeTSA } from '@sigstore/mock';
import { scratchFile, sha256 } from './scratch.ts';
import { reply, serve } from './server.ts';

export const GITHUB = 'https://token.actions.githubusercontent.com';
const workflow = (repository, name) => ({
  issuer: GITHUB,
  identity: `https://github.com/${repository}/.github/workflows/${name}.yaml@refs/heads/main`,
});
export const SIGNERS = {
  uat: workflow('acme/aicr', 'uat-aws'),
  community: workflow('example-lab/gpu-tests', 'evidence'),
  partner: workflow('example-cloud/validation', 'sign'),
  stranger: workflow('example-stranger/aicr', 'evidence'),
};

/** What GitHub's token tells Fulcio about a run in `repository`. A signer may have it as `source`. */
export const sourceOf = (repository) => ({
  repository: `https://github.com/${repository}`,
  ref: 'refs/heads/main',
  commit: 'c'.repeat(40),
  trigger: 'push',
  runner: 'github-hosted',
  runUrl: `https://github.com/${repository}/actions/runs/7/attempts/1`,
});
const SOURCE_OIDS = { runner: 11, repository: 12, commit: 13, ref: 14, trigger: 20, runUrl: 21 };

const LOG_URL = 'https://rekor.test.invalid';
const base64 = (bytes) => Buffer.from(bytes).toString('base64');
const hash = (bytes) => createHash('sha256').update(bytes).digest();
const newKeyPair = () => generateKeyPairSync('ec', { namedCurve: 'P-256' });
const spki = ({ publicKey }) => publicKey.export({ type: 'spki', format: 'der' });
const pem = (label, der) =>
  `-----BEGIN ${label}-----\n${base64(der).replace(/.{1,64}/g, '$&\n')}-----END ${label}-----\n`;
export const preAuthEncoding = (type, payload) =>
  Buffer.concat([Buffer.from(`DSSEv1 ${type.length} ${type} ${payload.length} `), payload]);

export function newKey(pair = newKeyPair()) {
  const [publicPem, privatePem] = [
    pem('PUBLIC KEY', spki(pair)),
    pair.privateKey.export({ type: 'pkcs8', format: 'pem' }),
  ];
  const files = { publicFile: scratchFile('key.pub', publicPem), privateFile: scratchFile('key.pem', privatePem) };
  return { ...pair, ...files, publicPem, issuer: 'key', identity: `sha256:${sha256(spki(pair))}` };
}

function dsseBody(envelope, verifier) {
  const spec = {
    envelopeHash: { algorithm: 'sha256', value: sha256(JSON.stringify(envelope)) },
    payloadHash: { algorithm: 'sha256', value: sha256(Buffer.from(envelope.payload, 'base64')) },
    signatures: [{ signature: envelope.signatures[0].sig, verifier }],
  };
  return { apiVersion: '0.0.1', kind: 'dsse', spec };
}

function toTlogEntry({
  body,
  integratedTime,
  logID,
  logIndex,
  verification: { inclusionProof, signedEntryTimestamp },
}) {
  const { kind, apiVersion } = JSON.parse(Buffer.from(body, 'base64'));
  return {
    logIndex: String(logIndex),
    logId: { keyId: base64(Buffer.from(logID, 'hex')) },
    kindVersion: { kind, version: apiVersion },
    integratedTime: String(integratedTime),
    inclusionPromise: { signedEntryTimestamp },
    inclusionProof: {
      logIndex: '0',
      treeSize: '1',
      rootHash: base64(Buffer.from(inclusionProof.rootHash, 'hex')),
      hashes: [],
      checkpoint: { envelope: inclusionProof.checkpoint },
    },
    canonicalizedBody: body,
  };
}

/** Without `certificateLog`, its certificates carry no signed certificate timestamp. */
export async function createAuthority({ certificateLog = true } = {}) {
  // The mocks' roots are valid from now, and their timestamps verify only on a shared whole second.
  const clock = new Date(Math.ceil(Date.now() / 1000) * 1000 + 2000);
  const [ctKeys, logKeys] = [newKeyPair(), newKeyPair()];
  const ca = await initializeCA(newKeyPair(), certificateLog && (await initializeCTLog(ctKeys, clock)), clock);
  const tsa = await initializeTSA(newKeyPair(), clock);
  const validFor = { start: '2020-01-01T00:00:00Z' };
  const logOf = (keys) => ({
    baseUrl: LOG_URL,
    hashAlgorithm: 'SHA2_256',
    logId: { keyId: base64(hash(spki(keys))) },
    publicKey: { rawBytes: base64(spki(keys)), keyDetails: 'PKIX_ECDSA_P256_SHA_256', validFor },
  });
  const chainOf = (...chain) => ({
    subject: { organization: 'sigstore.mock', commonName: 'sigstore' },
    uri: LOG_URL,
    validFor,
    certChain: { certificates: chain.map((der) => ({ rawBytes: base64(der) })) },
  });
  const root = {
    mediaType: 'application/vnd.dev.sigstore.trustedroot+json;version=0.1',
    tlogs: [logOf(logKeys)],
    ctlogs: [logOf(ctKeys)],
    certificateAuthorities: [chainOf(ca.rootCertificate)],
    timestampAuthorities: [chainOf(tsa.intCertificate, tsa.rootCertificate)],
  };

  const entries = new Map();
  async function log(body, time = clock) {
    const response = await (await initializeTLog(LOG_URL, logKeys, time)).log(body);
    entries.set(Object.values(response)[0].logIndex, response);
    return response;
  }

  const certified = new Map();
  async function certify({ issuer, identity, source = {}, extensions = [] }) {
    const keys = newKeyPair();
    const der = await ca.issueCertificate({
      publicKey: spki(keys),
      subjectAltName: identity,
      extensions: [
        { oid: '1.3.6.1.4.1.57264.1.8', value: issuer },
        ...Object.entries(source).map(([field, value]) => ({
          oid: `1.3.6.1.4.1.57264.1.${SOURCE_OIDS[field]}`,
          value,
        })),
        ...extensions,
      ],
    });
    return {
      privateKey: keys.privateKey,
      material: { certificate: { rawBytes: base64(der) } },
      verifier: pem('CERTIFICATE', der),
    };
  }
  function credentialOf(signer) {
    if (signer.privateKey)
      return {
        privateKey: signer.privateKey,
        material: { publicKey: { hint: base64(hash(spki(signer))) } },
        verifier: signer.publicPem,
      };
    const name = JSON.stringify(signer);
    if (!certified.has(name)) certified.set(name, certify(signer));
    return certified.get(name);
  }

  /** The timestamp authority's word that a signature existed at `clock`, as a bundle holds it. */
  async function timestamp(signature) {
    const response = await tsa.timestamp({
      artifactHash: hash(signature),
      hashAlgorithmOID: '2.16.840.1.101.3.4.2.1',
      nonce: 1,
      policyOID: '1.3.6.1.4.1.57264.2',
    });
    return { rfc3161Timestamps: [{ signedTimestamp: base64(response) }] };
  }

  /** Rekor v2 logs the hash of what was signed, gives no time, and leaves that to a timestamp authority. */
  async function witnessV2(signed, signature, { certificate }, signer) {
    const verifier = {
      keyDetails: 'PKIX_ECDSA_P256_SHA_256',
      ...(certificate ? { x509Certificate: certificate } : { publicKey: { rawBytes: base64(spki(signer)) } }),
    };
    const hashedRekordV002 = {
      data: { algorithm: 'SHA2_256', digest: base64(hash(signed)) },
      signature: { content: base64(signature), verifier },
    };
    const entry = toTlogEntry(
      Object.values(await log({ apiVersion: '0.0.2', kind: 'hashedrekord', spec: { hashedRekordV002 } }))[0],
    );
    return {
      tlogEntries: [{ ...entry, logIndex: '0', integratedTime: undefined, inclusionPromise: undefined }],
      timestampVerificationData: await timestamp(signature),
    };
  }

  /** A Sigstore bundle, as JSON. `signer` is an issuer and identity, or a key. `rekor` is 1, 2 or false. */
  async function attest(
    statement,
    signer,
    { rekor = 1, payloadType = 'application/vnd.in-toto+json', loggedAt, signWith } = {},
  ) {
    const payload = Buffer.isBuffer(statement) ? statement : Buffer.from(JSON.stringify(statement));
    const { privateKey, material, verifier } = await credentialOf(signer);
    const signed = preAuthEncoding(payloadType, payload);
    const signature = sign('sha256', signed, signWith ?? privateKey);
    const dsseEnvelope = { payload: base64(payload), payloadType, signatures: [{ sig: base64(signature) }] };
    const witnessed =
      rekor === 2
        ? await witnessV2(signed, signature, material, signer)
        : {
            tlogEntries: rekor
              ? [toTlogEntry(Object.values(await log(dsseBody(dsseEnvelope, base64(verifier)), loggedAt))[0])]
              : [],
          };
    return {
      mediaType: 'application/vnd.dev.sigstore.bundle.v0.3+json',
      verificationMaterial: { ...structuredClone(material), ...witnessed },
      dsseEnvelope,
    };
  }

  /** Fulcio and Rekor v1 over HTTP. */
  function startServices() {
    const fulcio = fulcioHandler(ca);
    return serve(async ({ method, target, body }, response) => {
      if (target.pathname === fulcio.path) {
        const issued = await fulcio.fn(body.toString());
        return reply(response, issued.statusCode, issued.response);
      }
      if (method === 'POST') {
        const { envelope, verifiers } = JSON.parse(body).spec.proposedContent;
        return reply(response, 201, await log(dsseBody(JSON.parse(envelope), verifiers[0])));
      }
      const entry = entries.get(Number(target.searchParams.get('logIndex')));
      return reply(response, entry ? 200 : 404, entry ?? {});
    });
  }

  return {
    clock,
    root,
    rootFile: scratchFile('trusted_root.json', JSON.stringify(root, null, 2)),
    attest,
    timestamp,
    startServices,
  };
}
