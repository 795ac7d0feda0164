// Sigstore's own Fulcio, Rekor v2 and timestamp authority. Only the OIDC issuer and the certificate log are ours.
import { generateKeyPairSync } from 'node:crypto';
import path from 'node:path';
import { must } from '../support/run.ts';
import { scratch, writeFiles } from '../support/scratch.ts';
import { startCertificateLog } from './certificate-log.ts';
import { tool } from './install.ts';
import { startIssuer } from './issuer.ts';
import { COSIGN_ENV, requireNamespace, sparePort, start } from './peers.ts';

const SINCE = 'start-time=2020-01-01T00:00:00Z';
const LOG_ORIGIN = '127.0.0.1';

async function startFulcio(issuers, certificateLog, env) {
  const config = {
    OIDCIssuers: Object.fromEntries(
      Object.entries(issuers).map(([url, type]) => [url, { IssuerURL: url, ClientID: 'sigstore', Type: type }]),
    ),
  };
  const files = scratch({ 'config.json': JSON.stringify(config), 'ct.pub': certificateLog.publicPem });
  const [grpc, metrics] = [sparePort(), sparePort()];
  const args = (port) => [
    'serve',
    '--ca=ephemeralca',
    `--config-path=${files}/config.json`,
    `--ct-log-url=${certificateLog.url}`,
    `--ct-log-public-key-path=${files}/ct.pub`,
    '--host=127.0.0.1',
    `--port=${port}`,
    '--grpc-host=127.0.0.1',
    `--grpc-port=${grpc}`,
    `--metrics-port=${metrics}`,
    `--legacy-unix-domain-socket=${files}/legacy.sock`,
  ];
  const url = `http://${await start('fulcio', args, env)}`;
  const { chains } = await (await fetch(`${url}/api/v2/trustBundle`)).json();
  return { url, chain: chains[0].certificates.map((pem) => `${pem.trim()}\n`).join('') };
}

async function startRekor() {
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  const files = scratch({ 'key.pem': privateKey.export({ type: 'pkcs8', format: 'pem' }) });
  const [grpc, metrics] = [sparePort(), sparePort()];
  // Go names a program after its folder, and Rekor's is named after its storage.
  const host = await start('posix', (port) => [
    'serve',
    `--hostname=${LOG_ORIGIN}`,
    `--storage-dir=${files}/log`,
    `--signer-filepath=${files}/key.pem`,
    '--checkpoint-interval=1s',
    `--http-port=${port}`,
    `--grpc-port=${grpc}`,
    `--http-metrics-port=${metrics}`,
  ]);
  return { url: `http://${host}`, publicPem: publicKey.export({ type: 'spki', format: 'pem' }) };
}

async function startTimestampAuthority() {
  const host = await start('timestamp-server', (port) => [
    'serve',
    '--timestamp-signer=memory',
    '--disable-ntp-monitoring',
    '--host=127.0.0.1',
    `--port=${port}`,
  ]);
  const url = `http://${host}/api/v1/timestamp`;
  return { url, chain: await (await fetch(`${url}/certchain`)).text() };
}

/**
 * Gives `rootFile`, `signingConfigFile`, the services' addresses, and the `issuer` that makes tokens.
 * `emailIssuers` are further OIDC providers on loopback, whose tokens name a person, for the client `sigstore`.
 * Call it once in a test file: the timestamp authority has a port that cannot be moved.
 */
export async function startSigstore({ emailIssuers = [] } = {}) {
  requireNamespace();
  const [issuer, certificateLog] = [await startIssuer(), await startCertificateLog()];
  const issuers = {
    [issuer.github]: 'github-workflow',
    ...Object.fromEntries([...emailIssuers, issuer.url].map((url) => [url, 'email'])),
  };
  const fulcio = await startFulcio(issuers, certificateLog, issuer.discoveryEnv);
  const [rekor, tsa] = [await startRekor(), await startTimestampAuthority()];

  const cwd = writeFiles(scratch(), {
    'fulcio.pem': fulcio.chain,
    'ct.pub': certificateLog.publicPem,
    'rekor.pub': rekor.publicPem,
    'tsa.pem': tsa.chain,
  });
  async function create(what, flags) {
    const file = path.join(cwd, `${what}.json`);
    await must(tool('cosign'), [what, 'create', ...flags, `--out=${file}`], { cwd, env: COSIGN_ENV });
    return file;
  }
  const service = (url, version) => `url=${url},api-version=${version},${SINCE},operator=test`;
  return {
    issuer,
    fulcioUrl: fulcio.url,
    rekorUrl: rekor.url,
    timestampUrl: tsa.url,
    rootFile: await create('trusted-root', [
      `--fulcio=url=${fulcio.url},certificate-chain=fulcio.pem,${SINCE}`,
      `--ctfe=url=${certificateLog.url},public-key=ct.pub,${SINCE}`,
      `--rekor=url=${rekor.url},public-key=rekor.pub,origin=${LOG_ORIGIN},${SINCE}`,
      `--tsa=url=${tsa.url},certificate-chain=tsa.pem,${SINCE}`,
    ]),
    signingConfigFile: await create('signing-config', [
      `--fulcio=${service(fulcio.url, 1)}`,
      `--oidc-provider=${service(emailIssuers[0] ?? issuer.url, 1)}`,
      `--rekor=${service(rekor.url, 2)}`,
      '--rekor-config=ANY',
      `--tsa=${service(tsa.url, 1)}`,
      '--tsa-config=ANY',
    ]),
  };
}
