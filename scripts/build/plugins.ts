import path from 'node:path';
import { fileURLToPath } from 'node:url';
import standalone from 'ajv/dist/standalone/index.js';
import type { Plugin } from 'esbuild';
import { ajv, validators } from '../../packages/evidence/src/formats/validators.ts';

/**
 * A module under `lazy/` re-exports third-party code that few runs need. Each becomes a file of its own, under its own
 * name, so that start-up never parses it. esbuild's own splitting would name files by hash.
 */
export function lazyModules(found: Set<string>): Plugin {
  return {
    name: 'lazy-modules',
    setup(build) {
      build.onResolve({ filter: /\/lazy\/[\w-]+\.ts$/ }, ({ path: specifier, resolveDir, kind }) => {
        if (kind === 'entry-point') return undefined;
        if (kind !== 'dynamic-import') throw new Error(`${specifier} must be loaded with import()`);
        found.add(path.resolve(resolveDir, specifier));
        return { path: `./${path.basename(specifier, '.ts')}.js`, external: true };
      });
    },
  };
}

export const precompiledSchemas: Plugin = {
  name: 'precompiled-schemas',
  setup(build) {
    build.onLoad({ filter: /evidence[\\/]src[\\/]formats[\\/]validators\.ts$/ }, () => {
      const ids = Object.entries(validators).map(([name, { schema }]): [string, string] => [
        name,
        typeof schema === 'object' ? (schema.$id ?? '') : '',
      ]);
      const code = standalone.default(ajv, Object.fromEntries(ids));
      return {
        contents: `${code}\nexport const validators = { ${Object.keys(validators).join(', ')} };`,
        loader: 'js',
      };
    });
  },
};

/** re2js does not say that importing it does nothing, and would come along into the publish action, which has no pattern. */
export const pureRe2: Plugin = {
  name: 'pure-re2',
  setup(build) {
    build.onResolve({ filter: /^re2js$/ }, () => ({
      path: fileURLToPath(import.meta.resolve('re2js')),
      sideEffects: false,
    }));
  },
};

/** Gives one package a stand-in for something that it imports. */
function standIn(importer: string, specifier: string, contents: string): Plugin {
  const namespace = 'stand-in';
  const filter = new RegExp(`^${specifier}$`);
  return {
    name: `${namespace}-${specifier}`,
    setup(build) {
      build.onResolve({ filter }, ({ resolveDir }) =>
        resolveDir.includes(path.join('node_modules', importer)) ? { path: specifier, namespace } : undefined,
      );
      build.onLoad({ filter, namespace }, () => ({ contents }));
    },
  };
}

/** @actions/glob writes workflow commands to standard output, which is where the CLI's JSON goes. */
export const quietGlob = standIn('@actions/glob', '@actions/core', 'export const debug = () => {};');

/** workerpool carries a default worker for browsers, whose source-map comment misleads other people's bundlers. */
export const ownWorkersOnly = standIn('workerpool', './generated/embeddedWorker', '');

/** The publish action zips nothing. The artifact client's archiver would bring a tar library into it. */
export const noArchiver = standIn('@actions/artifact', 'archiver', 'export default undefined;');
