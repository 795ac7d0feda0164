import { isBuiltin } from 'node:module';
import path from 'node:path';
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

/** Marks as pure what its package does not, so that it is left out where unused: above all the toolkit's HTTP stack. */
export const pureToolkit: Plugin = {
  name: 'pure-toolkit',
  setup(build) {
    build.onResolve({ filter: /^\.\/(oidc-utils|platform)\.js$/ }, ({ path: specifier, resolveDir }) => {
      return /@actions[\\/]core[\\/]/.test(resolveDir)
        ? { path: path.resolve(resolveDir, specifier), sideEffects: false }
        : undefined;
    });
    build.onResolve(
      { filter: /^(@actions\/(http-client|exec)(\/.*)?|undici|tunnel|re2js)$/ },
      async ({ path: specifier, resolveDir, kind, pluginData }) => {
        if (pluginData === true) return undefined;
        const resolved = await build.resolve(specifier, { resolveDir, kind, pluginData: true });
        return { path: resolved.path, sideEffects: false };
      },
    );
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

/** The publish action only downloads. The artifact client's other half would bring a tar library into it. */
export const downloadOnly = [
  standIn('@actions/artifact', 'archiver', 'export default undefined;'),
  standIn('@actions/artifact', '@azure/storage-blob', 'export const BlobClient = undefined;'),
];

/**
 * The verify action only uploads a zip of named files. Finding and downloading artifacts would load GitHub's API client
 * and its fetch, and the archiver would load tar and two glob libraries.
 */
export const uploadOnly = [
  standIn('archiver', 'tar-stream', ''),
  standIn('archiver', 'readdir-glob', ''),
  standIn('archiver-utils', './file.js', ''),
  standIn('@actions/artifact', '@octokit/plugin-retry', 'export const retry = undefined;'),
  standIn('@actions/artifact', 'unzip-stream', 'export default undefined;'),
  standIn('@actions/http-client', 'undici', 'export const ProxyAgent = undefined;'),
  standIn('@actions/artifact', '@actions/github', 'export const getOctokit = undefined;'),
  standIn('@actions/artifact', '@actions/github/lib/utils', 'export const defaults = undefined;'),
];

/** `import * as http` would read these too. */
const FROM_UNDICI = ['WebSocket', 'CloseEvent', 'MessageEvent'];

/** Importing a built-in module runs all its getters, and those of `node:http` load a whole second HTTP stack. */
export const requiredBuiltins: Plugin = {
  name: 'required-builtins',
  setup(build) {
    const namespace = 'builtin';
    build.onResolve({ filter: /^(node:)?[a-z_/]+$/ }, ({ path: specifier, kind }) =>
      isBuiltin(specifier) && kind === 'import-statement'
        ? { path: specifier.replace(/^node:/, ''), namespace, sideEffects: false }
        : undefined,
    );
    build.onLoad({ filter: /./, namespace }, ({ path: name }) => {
      const keys = Object.keys(process.getBuiltinModule(name) ?? {}).filter(
        (key) => /^[a-z]\w*$/i.test(key) && !(name === 'http' && FROM_UNDICI.includes(key)),
      );
      // Pure, so that only the exports in use are read.
      const exports = keys.map(
        (key) => `const ${key}_ = /* @__PURE__ */ Reflect.get(builtin, '${key}'); export { ${key}_ as ${key} };`,
      );
      return {
        contents: [`const builtin = /* @__PURE__ */ require('node:${name}'); export default builtin;`, ...exports].join(
          '\n',
        ),
      };
    });
  },
};
