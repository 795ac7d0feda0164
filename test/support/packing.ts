import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { createGunzip, gunzipSync } from 'node:zlib';
import { extract } from 'tar-stream';
import { pack } from '../../packages/pack/src/index.ts';
import { cli } from './run.ts';
import { scratch } from './scratch.ts';
import { sourceDir } from './sources.ts';

/** What the stand-in for Fulcio takes for an OIDC token. */
export const tokenFor = ({ issuer, identity }) =>
  `e30.${Buffer.from(JSON.stringify({ iss: issuer, sub: identity })).toString('base64url')}.x`;

/** Runs the CLI's `pack`. `text` gives the unzipped archive. */
export async function packed(directory, more?, options?) {
  const output = path.join(scratch(), 'bundle.tar.gz');
  const run = await cli(['pack', directory], { output, ...more }, options);
  return { ...run, output, text: () => gunzipSync(fs.readFileSync(output)).toString() };
}

export async function unpack(file) {
  const files = {};
  for await (const entry of fs.createReadStream(file).pipe(createGunzip()).pipe(extract())) {
    if (entry.header.type === 'file') files[entry.header.name] = await buffer(entry);
  }
  return files;
}

/** Runs the library's `pack` on a run that `files` changes, and reads back what it shipped. */
export async function shipped(files, options?) {
  const [directory, output] = [sourceDir(files), path.join(scratch(), 'bundle.tar.gz')];
  const result = await pack({ directory, output, workspace: directory, ...options });
  const bundle = await unpack(output);
  const { predicate } = JSON.parse(bundle['statement.intoto.json']);
  const resultsOf = (phase = 'deployment') => JSON.parse(bundle[`ctrf/${phase}.json`]).results;
  return { ...result, bundle, predicate, resultsOf, warned: result.warnings.join('\n') };
}

export const signingConfig = (services) =>
  JSON.stringify({ mediaType: 'application/vnd.dev.sigstore.signingconfig.v0.2+json', ...services });

export const service = (url, majorApiVersion = 1, more = {}) => ({
  url,
  majorApiVersion,
  validFor: { start: '2020-01-01T00:00:00Z' },
  ...more,
});
