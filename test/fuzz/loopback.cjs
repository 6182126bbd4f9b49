// Preloaded into each fresh start. It ends a program that is about to listen beyond loopback, which discards the edit.
const { subscribe } = require('node:diagnostics_channel');

subscribe('tracing:net.server.listen:asyncStart', ({ options }) => {
  if (options.port === undefined || ['127.0.0.1', 'localhost'].includes(options.host)) return;
  console.error('a subject must listen on 127.0.0.1');
  process.exit(1);
});
