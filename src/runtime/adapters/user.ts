import type { AdapterOptions } from '../../model/adapter.js';
import { adapt, type Effect } from '../start-up/effects.js';

const callOf = ({ receiver, args, result }: Effect): Parameters<AdapterOptions['undo']>[0] => ({
  receiver,
  args,
  result,
});

export function addAdapter({ name, target, method, undo, redo }: AdapterOptions): void {
  adapt(target, [method], {
    name,
    undoes: 'first',
    undo: (effect) => undo(callOf(effect)),
    redo: redo && ((effect) => redo(callOf(effect))),
  });
}
