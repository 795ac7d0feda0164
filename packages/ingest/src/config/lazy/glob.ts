export { create } from '@actions/glob';
