// Fastify reads its routes, hooks and plugins once, as it starts, and offers no way to change them afterwards.
// This makes sure that an update which would need that is refused.
import { subscribe } from 'node:diagnostics_channel';
import { wrapMethods } from '../core/wrap.js';
import { now } from '../record/records.js';
import { tracer } from '../record/tracer.js';
import type { Framework } from './framework.js';

const METHODS = `route all delete get head options patch post put trace register addHook addSchema addContentTypeParser
  addConstraintStrategy decorate decorateReply decorateRequest setErrorHandler setNotFoundHandler setReplySerializer
  setSchemaController setSchemaErrorFormatter setSerializerCompiler setValidatorCompiler`.split(/\s+/);
const WHAT = 'sets up Fastify, which reads that only as it starts';

function adaptFastify(): void {
  subscribe('fastify.initialization', (message) => {
    const createdAt = now();
    if (tracer.record) tracer.noteFinal(WHAT, createdAt);
    // The instances that plugins get inherit from this one.
    wrapMethods((message as { fastify: object }).fastify, METHODS, (original, receiver, args) => {
      tracer.noteFinal(WHAT, createdAt);
      return Reflect.apply(original, receiver, args);
    });
  });
}

export const fastify: Framework = { onStart: adaptFastify };
