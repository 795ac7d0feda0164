import { messageOf, Problem, quoteError } from '@evidence-ingest/evidence';

const ON_ENTERPRISE_SERVER =
  'On GitHub Enterprise Server, move the output directory yourself. Set --upload-artifact to false. Publish it with --path.';

/** `files` are absolute paths below `root`. Returns the artifact's id. */
export async function uploadArtifact(name: string, files: string[], root: string, days: number): Promise<number> {
  const { DefaultArtifactClient } = await import('./lazy/artifact.ts');
  try {
    const { id } = await new DefaultArtifactClient().uploadArtifact(name, files, root, { retentionDays: days });
    if (id === undefined) throw new Error('it got no id');
    return id;
  } catch (error) {
    const cause = messageOf(error) ? quoteError(error) : 'the service refused it';
    throw new Problem('publish_failed', `expected to upload the artifact, but: ${cause}`, {
      remedy: `Run the job again. ${ON_ENTERPRISE_SERVER}`,
    });
  }
}

/** By id, since a re-run leaves two artifacts of one name. */
export async function downloadArtifact(id: number, directory: string): Promise<void> {
  const { DefaultArtifactClient } = await import('./lazy/artifact.ts');
  try {
    await new DefaultArtifactClient().downloadArtifact(id, { path: directory });
  } catch (error) {
    throw new Problem('publish_failed', `expected to download artifact ${id}, but: ${quoteError(error)}`, {
      remedy: `Run the whole workflow again, and publish the artifact of its own verify job. ${ON_ENTERPRISE_SERVER}`,
    });
  }
}
