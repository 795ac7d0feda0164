// The least that any verifier in Node could do for one bundle: five requests in three rounds, one gunzip, one ECDSA check.
export const FLOOR = `
const [http, crypto, zlib] = ['node:http', 'node:crypto', 'node:zlib'].map(require);
const get = () => new Promise((resolve) => http.get('http://' + process.argv[2] + '/v2/', (response) => response.resume().on('end', resolve)));
Promise.all([get(), get()]).then(() => Promise.all([get(), get()])).then(get).then(() => {
  const { publicKey, privateKey } = crypto.generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const data = zlib.gunzipSync(zlib.gzipSync('data'));
  console.log(crypto.verify('sha256', data, publicKey, crypto.sign('sha256', data, privateKey)));
});`;
