export { BaseFetcher, Updater } from 'tuf-js';
export { DownloadHTTPError } from 'tuf-js/dist/error.js';
