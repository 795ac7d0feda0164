import path from 'node:path';
import { messageOf, Problem } from '@evidence-ingest/evidence';

const ON_ENTERPRISE_SERVER =
  'On GitHub Enterprise Server, set upload-artifact: false, move output-dir yourself, and publish with path.';

export async function uploadArtifact(
  name: string,
  root: string,
  files: readonly string[],
  retentionDays: number,
): Promise<number> {
  const { DefaultArtifactClient } = await import('./lazy/artifact.ts');
  try {
    const { id } = await new DefaultArtifactClient().uploadArtifact(
      name,
      files.map((file) => path.join(root, file)),
      root,
      { retentionDays },
    );
    if (id === undefined) throw new Error('it got no id');
    return id;
  } catch (error) {
    throw new Problem('publish_failed', `expected to upload the artifact, but: ${messageOf(error)}`, {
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
    throw new Problem('publish_failed', `expected to download artifact ${id}, but: ${messageOf(error)}`, {
      remedy: `Give the artifact-id of this run's verify job. ${ON_ENTERPRISE_SERVER}`,
    });
  }
}
