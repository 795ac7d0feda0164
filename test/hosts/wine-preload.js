// Loaded into Windows' Node before the program under test. It makes up for two things that Wine lacks.
import childProcess from 'node:child_process';
import fs from 'node:fs';
import http from 'node:http';
import { syncBuiltinESMExports } from 'node:module';
import net from 'node:net';
import process from 'node:process';
import { Buffer } from 'node:buffer';
import { json } from 'node:stream/consumers';

// A Unix shell cannot start a program in a directory with a Windows spelling, such as a lower-case drive letter.
if (process.env.START_IN) process.chdir(process.env.START_IN);
delete process.env.START_IN;

// Wine has no TCP keep-alive.
net.Socket.prototype.setKeepAlive = function () {
  return this;
};
const { connect } = net;
net.connect = (options, ...rest) => connect({ ...options, keepAlive: false }, ...rest);

// Wine has no git, so the test runs the real git of Linux. Like Git for Windows, it reports the real spelling of a path.
const { execFile } = childProcess;
childProcess.execFile = (program, args, options, callback) => {
  if (program !== 'git') return execFile(program, args, options, callback);
  const [, directory, ...rest] = args;
  const request = http.request(process.env.GIT_RELAY, { method: 'POST', agent: false }, async (response) => {
    const { status, stdout, stderr } = await json(response);
    const error = status === 0 ? null : Object.assign(new Error(stderr), { code: status });
    callback(error, Buffer.from(stdout), Buffer.from(stderr));
  });
  request.end(JSON.stringify({ directory: fs.realpathSync.native(directory), args: rest }));
  return {};
};
syncBuiltinESMExports();
