// Runs commands as a reader would paste them into a shell.
import fs from 'node:fs';
import path from 'node:path';
import { entry, exec } from './run.ts';
import { scratch } from './scratch.ts';

// It knows only the commands that we print. Like the real one, it takes what is left as addresses.
const GCLOUD = `gcloud() {
  case "$*" in
    'storage cat gs://'*) cat "$STORE"/\${3#gs://*/} ;;
    'storage rm gs://'*) shift 2; for url; do rm "$STORE/\${url#gs://*/}" || return; done ;;
    'storage rm --recursive gs://'*) shift 3; for url; do rm -r "$STORE/\${url#gs://*/}" || return; done ;;
    *) return 64 ;;
  esac
}`;

/** The directory `bucket` stands for the bucket. Returns what the shell printed, and its last command's status. */
export function paste(commands, bucket, cwd) {
  const bin = scratch();
  const program = `#!/bin/sh\nexec "${process.execPath}" "${entry('cli')}" "$@"\n`;
  fs.writeFileSync(path.join(bin, 'evidence-ingest'), program, { mode: 0o755 });
  const script = commands.replace(/(?<=(?:destination|audit|--bundles) )gs:\/\/[\w-]+/g, '"$STORE"');
  return exec('sh', ['-c', `${GCLOUD}\n${script}`], {
    cwd,
    env: { STORE: bucket, PATH: `${bin}:${process.env.PATH}` },
  });
}

/** The commands that a text report gives, which are its indented lines that start with a program's name. */
export const commandsIn = (text) => (text.match(/^ {2}(gcloud|evidence-ingest) .*/gm) ?? []).join('\n');
