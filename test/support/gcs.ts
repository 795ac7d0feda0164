// What stands between the publisher and fake-gcs-server: the permissions, faults and checks that the emulator lacks.
import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import { CRC32C } from '@google-cloud/storage';
import { denied, refuse, REFUSALS } from './gcs-refusals.ts';
import { reply, serve } from './server.ts';

const ROLES = {
  none: [],
  viewer: ['get', 'list'],
  creator: ['create'],
  'creator+viewer': ['create', 'get', 'list'],
  'creator+get': ['create', 'get'],
  user: ['create', 'get', 'list', 'delete'],
};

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

/** Storage lists only the fields that were asked for, and the emulator all of them. */
function withOnlyFields(page, fields) {
  const wanted = /items\((.*?)\)/.exec(fields ?? '')?.[1].split(',');
  if (page.status !== 200 || !wanted) return page;
  const { items, nextPageToken } = JSON.parse(page.body);
  const picked = items?.map((item) => Object.fromEntries(wanted.map((field) => [field, item[field]])));
  const body = JSON.stringify({ items: picked, nextPageToken });
  return { status: 200, headers: { 'content-type': 'application/json' }, body };
}

let buckets = 0;

/** A new bucket in the emulator, reached directly. */
export async function createBucket(emulator, files = {}) {
  const name = `bucket-${process.pid}-${buckets++}`;
  await forward(emulator, { method: 'POST', url: '/storage/v1/b', body: JSON.stringify({ name }) });
  const write = (object, body) =>
    forward(emulator, {
      method: 'POST',
      url: `/upload/storage/v1/b/${name}/o?uploadType=media&name=${encodeURIComponent(object)}`,
      body,
    });
  for (const [object, body] of Object.entries(files)) await write(object, body);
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
  return { name, objects, read, write };
}

/** The refusal for a request that the JSON API would not accept from anyone. */
function malformed({ method, target, headers }) {
  const query = target.searchParams;
  const invalid = (message, reason = 'invalid') => [400, reason, message];
  if (['generation', 'ifGenerationMatch'].some((name) => !/^\d+$/.test(query.get(name) ?? '0')))
    return invalid('Invalid long value.', 'invalidParameter');
  if (query.getAll('permissions').some((name) => !/^storage\.\w+\.\w+$/.test(name)))
    return invalid('Invalid argument.');
  if (target.pathname.startsWith('/upload/') !== (method === 'POST'))
    return invalid('Uploads must be sent to the upload URL.', 'wrongUrlForUpload');
  if (method !== 'POST') return undefined;
  if (query.get('uploadType') !== 'multipart' || !/^multipart\/related;.*boundary=/.test(headers['content-type'] ?? ''))
    return invalid('The body is not a multipart upload.', 'badRequest');
  const name = query.get('name') ?? '';
  if (Buffer.byteLength(name) > 1024 || /[\r\n]/.test(name)) return invalid('The object name is not valid.');
  return undefined;
}

/**
 * `before` may answer instead of the emulator, and `after` instead of relaying its answer, by returning true.
 * `onChange` runs after each write or delete, while no other can happen. `billable` names the projects that the
 * identity may bill, and `retained` is a retention policy that has not ended for any object.
 */
export async function startGateway(
  emulator,
  { role = 'user', existsAs = 412, pageSize, tls, requesterPays, billable = [], retained, ...hooks } = {},
) {
  const may = (permission) => ROLES[role].includes(permission);
  let writing = Promise.resolve();

  function unbilled({ target }) {
    const project = target.searchParams.get('userProject');
    if (project === null) return requesterPays ? REFUSALS.requesterPays : undefined;
    return billable.includes(project) ? undefined : REFUSALS.mayNotBill;
  }

  async function change(request, response) {
    const { method, target } = request;
    const upload = method === 'POST' ? parseUpload(request) : undefined;
    if (!may(upload ? 'create' : 'delete')) return void refuse(response, denied(upload ? 'create' : 'delete'));
    const object = upload
      ? `${target.pathname.replace('/upload', '')}/${encodeURIComponent(upload.name)}`
      : target.pathname;
    const stored = await forward(emulator, { url: object });
    const generation = stored.status === 200 ? JSON.parse(stored.body).generation : '0';
    const wanted = target.searchParams.get('ifGenerationMatch');
    // Google allows this. It is refused here because the publisher promises never to do it.
    if (wanted === null) return void refuse(response, [400, 'required', 'A change without a precondition.']);
    if (upload && upload.crc32c !== upload.actualCrc32c)
      return void refuse(response, [400, 'invalid', 'The CRC32C does not match.']);
    if (generation !== '0' && !may('delete') && (wanted !== '0' || existsAs === 403))
      return void refuse(response, denied('delete'));
    if (!upload && generation === '0') return void refuse(response, [404, 'notFound', 'No such object.']);
    if (wanted !== generation) return void refuse(response, REFUSALS.precondition);
    if (retained && generation !== '0') return void refuse(response, REFUSALS.retention);
    const answer = await forward(emulator, request);
    await gateway.onChange?.();
    return answer;
  }

  async function testPermissions({ target }, response) {
    const bucket = await forward(emulator, { url: target.pathname.replace('/iam/testPermissions', '') });
    if (bucket.status !== 200) return bucket;
    const held = target.searchParams.getAll('permissions').filter((name) => may(name.replace('storage.objects.', '')));
    // Google leaves out a list that is empty.
    reply(response, 200, { kind: 'storage#testIamPermissionsResponse', permissions: held[0] && held });
    return undefined;
  }

  async function read(request, response) {
    if (request.target.pathname.endsWith('/iam/testPermissions')) return testPermissions(request, response);
    const listing = request.target.pathname.endsWith('/o');
    if (!may(listing ? 'list' : 'get')) return void refuse(response, denied(listing ? 'list' : 'get'));
    if (!listing) return forward(emulator, request);
    const page = await forward(emulator, {
      ...request,
      url: request.url + (pageSize ? `&maxResults=${pageSize}` : ''),
    });
    return withOnlyFields(page, request.target.searchParams.get('fields'));
  }

  const server = await serve(async (request, response) => {
    if (await gateway.before?.(request, response)) return;
    const refusal = malformed(request) ?? unbilled(request);
    if (refusal) return refuse(response, refusal);
    const answer = await (request.method === 'GET'
      ? read(request, response)
      : (writing = writing.then(() => change(request, response))));
    if (answer && !(await gateway.after?.(request, response)))
      response.writeHead(answer.status, answer.headers).end(answer.body);
  }, tls);
  const gateway = { ...server, ...hooks, settled: () => writing };
  return gateway;
}
