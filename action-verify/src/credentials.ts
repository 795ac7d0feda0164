import path from 'node:path';
import { Problem, type Notice } from '@evidence-ingest/evidence';
import { isReadable, type Env } from '@evidence-ingest/io';

const VARIABLES = [
  'ACTIONS_ID_TOKEN_REQUEST_URL',
  'ACTIONS_ID_TOKEN_REQUEST_TOKEN',
  'GOOGLE_APPLICATION_CREDENTIALS',
  'GOOGLE_GHA_CREDS_PATH',
  'GOOGLE_CREDENTIALS',
  'GOOGLE_OAUTH_ACCESS_TOKEN',
  'CLOUDSDK_AUTH_CREDENTIAL_FILE_OVERRIDE',
  'CLOUDSDK_AUTH_ACCESS_TOKEN',
  'CLOUDSDK_AUTH_ACCESS_TOKEN_FILE',
];

function gcloudLogins(env: Env): string[] {
  const directories = [
    env['CLOUDSDK_CONFIG'],
    env['APPDATA'] && path.join(env['APPDATA'], 'gcloud'),
    env['HOME'] && path.join(env['HOME'], '.config', 'gcloud'),
  ];
  return directories
    .flatMap((directory) => (directory ? path.join(directory, 'application_default_credentials.json') : []))
    .filter(isReadable);
}

/** This job parses what strangers wrote, so a flaw in it must find nothing to steal. */
export function guardCredentials(env: Env, allowed: boolean): Notice[] {
  const found = [...VARIABLES.filter((name) => env[name]), ...gcloudLogins(env)].join(', ');
  if (allowed)
    return [
      {
        level: 'warning',
        message: `--allow-credentials is set: untrusted bundles are parsed in a job that ${found ? `has ${found}` : 'may hold credentials'}.`,
      },
    ];
  if (found) throw new Problem('credentials_present', `expected a job without cloud credentials, got ${found}`);
  return [];
}
