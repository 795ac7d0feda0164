import path from 'node:path';
import { decodeText, LIMITS, Problem } from '@evidence-ingest/evidence';
import { readFile, type Host } from '@evidence-ingest/io';
import type { PackValues } from '@evidence-ingest/options';
import { HOW_TO_SIGN } from '../sign/failure.ts';
import { chooseServices } from '../sign/services.ts';
import { keylessSigner, keySigner } from '../signers.ts';
import type { Signer } from '../types.ts';

export interface PackHost extends Host {
  /** Asks a person for an OIDC token, at the signing config's issuer if it names one. */
  readonly login?: (issuer: string | undefined) => Promise<string>;
}

async function readText(file: string, name: string, { workspace }: Host): Promise<string> {
  // Never named by its path, which may be a key in a form that we do not know.
  const bytes = await readFile(path.resolve(workspace, file), LIMITS.credentials, 'input_invalid', name);
  return decodeText(bytes, name, 'input_invalid');
}

const conflict = (expected: string, actual: string): Problem =>
  new Problem('input_invalid', `expected ${expected}, got ${actual}`, { remedy: 'Choose one way to sign.' });

export async function signerFor(options: PackValues, host: PackHost): Promise<Signer | undefined> {
  const { 'signing-key': key, 'identity-token': token, 'signing-config': configFile } = options;
  const { 'fulcio-url': fulcioUrl, 'rekor-url': rekorUrl } = options;
  const { env, login } = host;
  const inlineKey = key?.includes('-----BEGIN') ? key : undefined;
  for (const secret of [token, inlineKey, env['SIGSTORE_ID_TOKEN']]) if (secret) host.mask(secret);
  const signingConfig = configFile === undefined ? undefined : await readText(configFile, 'the signing config', host);

  if (key !== undefined) {
    if (token ?? fulcioUrl ?? login) throw conflict('--signing-key or keyless signing', 'both');
    return keySigner(inlineKey ?? (await readText(key, 'the signing key', host)), { rekorUrl, signingConfig });
  }
  const services = { fulcioUrl, rekorUrl, signingConfig };
  if (login) {
    if (token) throw conflict('--login or --identity-token', 'both');
    return keylessSigner({ ...services, identityToken: () => login(chooseServices(services).oidcIssuer) });
  }
  if (token || env['ACTIONS_ID_TOKEN_REQUEST_URL'] || env['SIGSTORE_ID_TOKEN'])
    return keylessSigner({ ...services, identityToken: token });
  if (fulcioUrl ?? rekorUrl ?? signingConfig)
    throw new Problem('input_invalid', 'expected a signer to go with the Sigstore services, got none', {
      remedy: HOW_TO_SIGN,
    });
  return undefined;
}
