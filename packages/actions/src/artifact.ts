import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { UploadArtifactOptions } from '@actions/artifact';
import { isShortage, messageOf, Problem, quote, quoteError } from '@evidence-ingest/evidence';
import { libraryRemedy, tempDirectory, withTempScratch, type Env } from '@evidence-ingest/io';

const ON_ENTERPRISE_SERVER =
  'On GitHub Enterprise Server, move the output directory yourself. Set --upload-artifact to false. Publish it with --path.';

const HANDOVER_RETENTION_DAYS = 1;

/** `files` are absolute paths below `root`. Returns the artifact's id. */
export async function uploadArtifact(
  name: string,
  files: string[],
  root: string,
  options: UploadArtifactOptions,
): Promise<number> {
  const { DefaultArtifactClient } = await import('./lazy/artifact.ts');
  try {
    const { id } = await new DefaultArtifactClient().uploadArtifact(name, files, root, options);
    if (id === undefined) throw new Error('it got no id');
    return id;
  } catch (error) {
    const reason = messageOf(error) ? quoteError(error) : 'the service refused it';
    throw new Problem('publish_failed', `expected to upload the artifact, but: ${reason}`, {
      remedy: libraryRemedy(error, `Run the job again. ${ON_ENTERPRISE_SERVER}`),
      cause: error,
    });
  }
}

/** By id, since a re-run leaves two artifacts of one name. */
export async function downloadArtifact(id: number, directory: string): Promise<void> {
  const { DefaultArtifactClient } = await import('./lazy/artifact.ts');
  try {
    await new DefaultArtifactClient().downloadArtifact(id, { path: directory });
  } catch (error) {
    if (isShortage(error)) throw error;
    throw new Problem('publish_failed', `expected to download artifact ${id}, but: ${quoteError(error)}`, {
      remedy: libraryRemedy(
        error,
        `Run the whole workflow again, and publish the artifact of its own verify job. ${ON_ENTERPRISE_SERVER}`,
      ),
      cause: error,
    });
  }
}

/** A hard link saves the disk space of a large file, but is possible only within one file system. */
function linkOrCopy(source: string, target: string): void {
  try {
    fs.linkSync(source, target);
  } catch {
    fs.copyFileSync(source, target);
  }
}

/**
 * Uploads one file for a later job of the same workflow run. The file is not zipped, since the publish action is built
 * without an archiver. Such an artifact takes the file's name.
 */
export function uploadFile(file: string, env: Env): Promise<number> {
  return withTempScratch(env, (scratch) => {
    // Every leg of a matrix needs a name of its own.
    const name = `${path.parse(file).name}-${randomUUID()}.txt`;
    const renamed = path.join(scratch(), name);
    linkOrCopy(file, renamed);
    return uploadArtifact(name, [renamed], scratch(), { retentionDays: HANDOVER_RETENTION_DAYS, skipArchive: true });
  });
}

/** Downloads what `uploadFile` sent into the runner's temporary directory, and returns the file's path. */
export async function downloadFile(id: number, env: Env): Promise<string> {
  const directory = path.join(tempDirectory(env), `evidence-ingest-${randomUUID()}`);
  await downloadArtifact(id, directory);
  const names = fs.readdirSync(directory);
  const [name, another] = names;
  if (name === undefined || another !== undefined)
    throw new Problem('input_invalid', `expected one file in artifact ${id}, got ${quote(names)}`);
  return path.join(directory, name);
}
