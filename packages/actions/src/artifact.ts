import { Worker } from 'node:worker_threads';
import { messageOf, Problem } from '@evidence-ingest/evidence';

const ON_ENTERPRISE_SERVER =
  'On GitHub Enterprise Server, set upload-artifact: false, move output-dir yourself, and publish with path.';

export interface Upload {
  readonly name: string;
  readonly root: string;
  /** Absolute paths below `root`. */
  readonly files: string[];
  readonly retentionDays: number;
}

/**
 * Starts a thread that loads the artifact client, which takes longer than verifying a bundle, and returns the function
 * that uploads with it. The thread does not keep the process alive unless that is called.
 */
export function startUploader(): (upload: Upload) => Promise<number> {
  const thread = new Worker(new URL('uploader.js', import.meta.url));
  let outcome: unknown = new Error('its thread ended');
  thread.on('message', (id: unknown) => (outcome = id)).on('error', (error: unknown) => (outcome = error));
  // The thread's log has all been written once it has ended.
  const ended = new Promise((resolve) => thread.once('exit', resolve));
  thread.unref();
  return async (upload) => {
    thread.ref();
    thread.postMessage(upload);
    await ended;
    if (typeof outcome === 'number') return outcome;
    throw new Problem(
      'publish_failed',
      `expected to upload the artifact, but: ${messageOf(outcome) || 'the service refused it'}`,
      {
        remedy: `Run the job again. ${ON_ENTERPRISE_SERVER}`,
      },
    );
  };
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
