// Which Sigstore services a signature goes through: those of a signing config, or those given by address.
import {
  listAt,
  mismatch,
  parseJson,
  parseTimestamp,
  Problem,
  quote,
  stringAt,
  valueAt,
} from '@evidence-ingest/evidence';

const NAME = 'the signing config';
const MEDIA_TYPE = 'application/vnd.dev.sigstore.signingconfig.v0.2+json';
const REMEDY = { remedy: 'Give the file that `cosign signing-config create` writes, or that your Sigstore publishes.' };

export interface Service {
  readonly url: string;
  readonly version: number;
}

export interface Services {
  readonly authority?: string;
  readonly oidcIssuer?: string;
  readonly logs: readonly Service[];
  readonly timestampers: readonly Service[];
}

/** Those in service now, of the highest API version that we speak, newest first, and one of each operator. */
function usable(config: unknown, list: string, highestVersion: number): Service[] {
  const now = Date.now();
  const listed = listAt(config, list);
  const current = listed
    .map((entry) => {
      const time = (key: string): number | undefined =>
        parseTimestamp(stringAt(entry, 'validFor', key) ?? '')?.getTime();
      const url = stringAt(entry, 'url') ?? '';
      if (!/^https?:\/\//.test(url) || !URL.canParse(url))
        throw mismatch('input_invalid', `${NAME}: ${list}`, 'an http or https URL', url, REMEDY);
      return {
        url: url.replace(/\/+$/, ''),
        version: Number(valueAt(entry, 'majorApiVersion')),
        operator: stringAt(entry, 'operator') ?? url,
        start: time('start') ?? 0,
        end: time('end') ?? Infinity,
      };
    })
    .filter(({ version, start, end }) => version >= 1 && version <= highestVersion && start <= now && now <= end)
    .sort((a, b) => b.version - a.version || b.start - a.start);
  if (listed.length > 0 && current.length === 0) {
    const expected = `one that is valid now, of API version ${highestVersion} at most`;
    throw new Problem('input_invalid', `${NAME}: ${list}: expected ${expected}, got none`, REMEDY);
  }
  return current.filter(
    ({ version, operator }, index) =>
      version === current[0]?.version && current.findIndex((other) => other.operator === operator) === index,
  );
}

function selected(config: unknown, kind: 'rekorTlog' | 'tsa', highestVersion: number): Service[] {
  const services = usable(config, `${kind}Urls`, highestVersion);
  const selector = stringAt(config, `${kind}Config`, 'selector') ?? 'ANY';
  if (selector === 'ALL' || services.length === 0) return services;
  if (selector === 'ANY') return services.slice(0, 1);
  const count = Number(valueAt(config, `${kind}Config`, 'count'));
  if (selector === 'EXACT' && count >= 1 && count <= services.length) return services.slice(0, count);
  const expected = `ALL, ANY, or EXACT with a count of at most ${services.length}`;
  const actual = quote(valueAt(config, `${kind}Config`));
  throw new Problem('input_invalid', `${NAME}: ${kind}Config: expected ${expected}, got ${actual}`, REMEDY);
}

function parseSigningConfig(text: string): Services {
  const { value } = parseJson(Buffer.from(text), NAME, 'input_invalid');
  const mediaType = stringAt(value, 'mediaType');
  if (mediaType !== MEDIA_TYPE) throw mismatch('input_invalid', `${NAME}: mediaType`, MEDIA_TYPE, mediaType, REMEDY);
  return {
    authority: usable(value, 'caUrls', 1)[0]?.url,
    oidcIssuer: usable(value, 'oidcUrls', 1)[0]?.url,
    logs: selected(value, 'rekorTlog', 2),
    timestampers: selected(value, 'tsa', 1),
  };
}

export interface ServiceOptions {
  readonly signingConfig?: string;
  readonly fulcioUrl?: string;
  readonly rekorUrl?: string;
}

/** A signing config is followed alone. Otherwise a service that has no address is that of `defaults`, if any. */
export function chooseServices(options: ServiceOptions, defaults: ServiceOptions = {}): Services {
  const { signingConfig, fulcioUrl = defaults.fulcioUrl, rekorUrl = defaults.rekorUrl } = options;
  if (signingConfig === undefined)
    return {
      authority: fulcioUrl,
      logs: rekorUrl === undefined ? [] : [{ url: rekorUrl, version: 1 }],
      timestampers: [],
    };
  if (options.fulcioUrl ?? options.rekorUrl)
    throw new Problem('input_invalid', `expected ${NAME}, or the addresses of Fulcio and Rekor, got both`);
  return parseSigningConfig(signingConfig);
}
