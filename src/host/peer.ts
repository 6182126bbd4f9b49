import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import type { Catalog, CatalogEvent } from './catalog.js';

/** Keeps a catalog in step with the one at the other end of a port. */
export function share(catalog: Catalog, port: MessagePort): void {
  catalog.peer = {
    send: (event) => port.postMessage(event),
    receive: () => receiveMessageOnPort(port)?.message as CatalogEvent | undefined,
  };
  // Without a listener, events would pile up in a thread that never asks.
  port.on('message', (event: CatalogEvent) => catalog.apply(event));
  port.unref();
}
