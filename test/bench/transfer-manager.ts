// The peer for publishing and copying: the SDK's own bulk transfer between a bucket and the working directory.
import fs from 'node:fs';
import { Storage, TransferManager } from '@google-cloud/storage';
import { PassThroughClient } from 'google-auth-library';

const [direction, apiEndpoint, name, concurrency] = process.argv.slice(2);
const bucket = new Storage({ apiEndpoint, projectId: 'bench', authClient: new PassThroughClient() }).bucket(name);
const manager = new TransferManager(bucket);
const concurrencyLimit = Number(concurrency);
if (direction === 'upload') {
  const files = fs.readdirSync('.', { recursive: true }).filter((file) => file.endsWith('.json'));
  await manager.uploadManyFiles(files, { concurrencyLimit, passthroughOptions: { resumable: false } });
} else {
  const [objects] = await bucket.getFiles();
  await manager.downloadManyFiles(objects, { concurrencyLimit, passthroughOptions: { destination: '.' } });
}
