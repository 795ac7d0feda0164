import type { Reader } from '@evidence-ingest/render';

/** The library has the command line's options in camel case. */
export function libraryReader(options: readonly string[]): Reader {
  return {
    canSet: (option) => options.includes(option),
    spell: (option) => `\`${option.replace(/-(.)/g, (_match, letter: string) => letter.toUpperCase())}\``,
  };
}
