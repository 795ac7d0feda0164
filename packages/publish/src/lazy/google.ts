export { CRC32C } from '@google-cloud/storage';
export { gaxios, GoogleAuth, IdentityPoolClient } from 'google-auth-library';
