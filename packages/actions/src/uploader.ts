// The entry point of the thread that uploads the artifact. An error that it throws reaches the main thread.
import { parentPort } from 'node:worker_threads';
import { DefaultArtifactClient } from '@actions/artifact';
import type { Upload } from './artifact.ts';

// Node loads its fetch when this is first read, which Azure's client would otherwise do in the middle of the upload.
Reflect.get(globalThis, 'FormData');

const { name, root, files, retentionDays } = await new Promise<Upload>((resolve) =>
  parentPort?.once('message', resolve),
);
const { id } = await new DefaultArtifactClient().uploadArtifact(name, files, root, { retentionDays });
if (id === undefined) throw new Error('it got no id');
parentPort?.postMessage(id);
