export { CRC32C, Storage } from '@google-cloud/storage';
export { GoogleAuth, IdentityPoolClient, PassThroughClient } from 'google-auth-library';
export { StsCredentials } from 'google-auth-library/build/src/auth/stscredentials.js';
