// Parses a fleet's URL: `nats://USER:PASSWORD@HOST:PORT,HOST:PORT/NAME?SETTING=VALUE`.
import { accessSync, constants } from 'node:fs';
import { resolve } from 'node:path';
import type { FleetAddress } from '../../model/fleet.js';
import { StartError } from '../../store/home.js';

const URL_FORM = /^(nats|tls):\/\/(?:([^/?]*)@)?([^/?@]+)\/([^/?]*)(?:\?(.*))?$/;
const SERVER = /^(?:[\w.-]+|\[[\da-f:.]+\])(?::(\d{1,5}))?$/i;
const SETTINGS = ['creds', 'nkey', 'ca', 'cert', 'key', 'replicas'];

/** The URL may hold a password, so error messages never quote it. */
const wrong = (reason: string): StartError =>
  new StartError(`the fleet's URL ${reason}. Give it as nats://HOST:PORT/NAME, or with tls:// for TLS.`);

function serverOf(text: string): string {
  const [whole, port = '4222'] = SERVER.exec(text) ?? [];
  if (!whole || Number(port) < 1 || Number(port) > 65_535) throw wrong('has a wrong host or port');
  return whole.endsWith(`:${port}`) ? whole : `${whole}:${port}`;
}

function loginOf(text: string | undefined): Pick<FleetAddress, 'user' | 'pass'> {
  try {
    const [user, ...rest] = text?.split(':').map(decodeURIComponent) ?? [];
    return { user, pass: rest.length > 0 ? rest.join(':') : undefined };
  } catch {
    throw wrong('has a `%` in its user or password that is not written as `%25`');
  }
}

function fileOf(settings: URLSearchParams, name: string): string | undefined {
  const path = settings.get(name);
  if (path === null) return undefined;
  try {
    accessSync(path, constants.R_OK);
  } catch {
    throw new StartError(`cannot read \`${path}\`, which the fleet's URL gives as \`${name}\`. Check the path.`);
  }
  return resolve(path);
}

export function fleetAddress(url: string): FleetAddress {
  const [, scheme, login, hosts, name, query] = URL_FORM.exec(url) ?? [];
  if (!scheme)
    throw wrong(/^(?:nats|tls):/.test(url) ? 'must have a host, and end in one name' : 'has the wrong scheme');
  if (!/^[\w-]{1,64}$/.test(name)) throw wrong('must end in a name of 1 to 64 letters, digits, `-` and `_`');
  const settings = new URLSearchParams(query);
  const unknown = [...settings.keys()].find((key) => !SETTINGS.includes(key));
  if (unknown !== undefined) throw wrong(`has the setting \`${unknown}\`, and only ${SETTINGS.join(', ')} are known`);
  const replicas = settings.get('replicas') ?? '1';
  if (!/^[1-5]$/.test(replicas)) throw wrong('must have from 1 to 5 `replicas`');
  if (settings.has('cert') !== settings.has('key')) throw wrong('must have both `cert` and `key`, or neither');
  const [creds, nkey, caFile, certFile, keyFile] = SETTINGS.slice(0, 5).map((key) => fileOf(settings, key));
  return {
    name,
    servers: hosts.split(',').map(serverOf),
    ...loginOf(login),
    creds,
    nkey,
    tls: scheme === 'tls' || caFile || certFile ? { caFile, certFile, keyFile } : undefined,
    replicas: Number(replicas),
  };
}
