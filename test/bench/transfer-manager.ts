// The peer for publishing: the SDK's own bulk upload of everything below the working directory.
import fs from 'node:fs';
import { Storage, TransferManager } from '@google-cloud/storage';
import { PassThroughClient } from 'google-auth-library';

const [apiEndpoint, bucket, concurrency] = process.argv.slice(2);
const storage = new Storage({ apiEndpoint, projectId: 'bench', authClient: new PassThroughClient() });
const files = fs.readdirSync('.', { recursive: true }).filter((name) => name.endsWith('.json'));
await new TransferManager(storage.bucket(bucket)).uploadManyFiles(files, {
  concurrencyLimit: Number(concurrency),
  passthroughOptions: { resumable: false },
});
