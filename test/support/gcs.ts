// What stands between the publisher and fake-gcs-server: the permissions, faults and checks that the emulator lacks.
import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import { CRC32C } from '@google-cloud/storage';
import { reply, serve } from './server.ts';

const ROLES = {
  creator: ['create'],
  'creator+viewer': ['create', 'get', 'list'],
  'creator+get': ['create', 'get'],
  user: ['create', 'get', 'list', 'delete'],
};
const refuse = (response, code, message) => reply(response, code, { error: { code, message } });
const denied = (response, permission) =>
  refuse(response, 403, `The caller does not have storage.objects.${permission} access.`);

export function forward(base, { method = 'GET', url, headers, body }) {
  return new Promise((resolve, reject) => {
    const request = http.request(base + url, { method, headers }, async (answer) =>
      resolve({ status: answer.statusCode, headers: answer.headers, body: await buffer(answer) }),
    );
    request.on('error', reject).end(body);
  });
}

function parseUpload({ headers, body }) {
  const [, metadata, content] = body
    .toString('latin1')
    .split(`--${/boundary="?([^"]+)/.exec(headers['content-type'])[1]}`);
  const bodyOf = (part) => part.slice(part.indexOf('\r\n\r\n') + 4, -2);
  const checksum = new CRC32C();
  checksum.update(Buffer.from(bodyOf(content), 'latin1'));
  return { ...JSON.parse(bodyOf(metadata)), actualCrc32c: checksum.toString() };
}

let buckets = 0;

/** A new bucket in the emulator, reached directly. */
export async function createBucket(emulator, files = {}) {
  const name = `bucket-${process.pid}-${buckets++}`;
  await forward(emulator, { method: 'POST', url: '/storage/v1/b', body: JSON.stringify({ name }) });
  for (const [object, body] of Object.entries(files)) {
    await forward(emulator, {
      method: 'POST',
      url: `/upload/storage/v1/b/${name}/o?uploadType=media&name=${encodeURIComponent(object)}`,
      body,
    });
  }
  const objects = async () =>
    JSON.parse((await forward(emulator, { url: `/storage/v1/b/${name}/o` })).body).items ?? [];
  const download = async (object) =>
    (await forward(emulator, { url: `/storage/v1/b/${name}/o/${encodeURIComponent(object)}?alt=media` })).body.toString(
      'latin1',
    );
  const read = async () =>
    Object.fromEntries(
      await Promise.all((await objects()).map(async (object) => [object.name, await download(object.name)])),
    );
  return { name, objects, read };
}

/**
 * `before` may answer instead of the emulator, and `after` instead of relaying its answer, by returning true.
 * `onChange` runs after each write or delete, while no other can happen.
 */
export async function startGateway(emulator, { role = 'user', existsAs = 412, pageSize, tls, ...hooks } = {}) {
  const may = (permission) => ROLES[role].includes(permission);
  let writing = Promise.resolve();

  async function change(request, response) {
    const { method, target } = request;
    const upload = method === 'POST' ? parseUpload(request) : undefined;
    const object = upload
      ? `${target.pathname.replace('/upload', '')}/${encodeURIComponent(upload.name)}`
      : target.pathname;
    const stored = await forward(emulator, { url: object });
    const generation = stored.status === 200 ? JSON.parse(stored.body).generation : '0';
    const wanted = target.searchParams.get('ifGenerationMatch');
    if (wanted === null) return void refuse(response, 400, 'a change without a precondition');
    if (upload && upload.crc32c !== upload.actualCrc32c) return void refuse(response, 400, 'the CRC32C does not match');
    if (generation !== '0' && !may('delete') && (wanted !== '0' || existsAs === 403))
      return void denied(response, 'delete');
    if (!upload && generation === '0') return void refuse(response, 404, 'No such object');
    if (wanted !== generation) return void refuse(response, 412, 'Precondition Failed');
    const answer = await forward(emulator, request);
    await gateway.onChange?.();
    return answer;
  }

  async function read(request, response) {
    const listing = request.target.pathname.endsWith('/o');
    if (!may(listing ? 'list' : 'get')) return void denied(response, listing ? 'list' : 'get');
    return forward(emulator, { ...request, url: request.url + (listing && pageSize ? `&maxResults=${pageSize}` : '') });
  }

  const server = await serve(async (request, response) => {
    if (await gateway.before?.(request, response)) return;
    if (role === 'none') return denied(response, request.method === 'GET' ? 'list' : 'create');
    const answer = await (request.method === 'GET'
      ? read(request, response)
      : (writing = writing.then(() => change(request, response))));
    if (answer && !(await gateway.after?.(request, response)))
      response.writeHead(answer.status, answer.headers).end(answer.body);
  }, tls);
  const gateway = { ...server, ...hooks, settled: () => writing };
  return gateway;
}
