// Runs jobs, and remembers what became of them.
const { EventEmitter } = require('node:events');
const options = require('./options.json');
const { registry } = require('./registry.js');

const KEEP_MS = 7_200_000;

class Queue extends EventEmitter {
  static defaults = { attempts: options.attempts, priority: options.priorities[1] };

  finished = {};

  async submit(id, kind, input) {
    const task = registry.get(kind);
    const job = { ...Queue.defaults, input, notes: [] };
    this.emit('started', job);
    job.output = task ? await task.perform(input) : 'unknown task';
    this.finished[id] = job;
    this.emit('finished', job, task);
    return job;
  }
}

const queue = new Queue();
const stats = { submitted: 0 };

function noteCost(job, task) {
  job.notes.push(`cost ${(task?.cost ?? 0) * 10}`);
}

queue.on('started', () => (stats.submitted += 1));
queue.on('started', (job) => job.notes.push(`queued in ${options.queue}`));
queue.on('finished', noteCost);
setInterval(() => (queue.finished = {}), KEEP_MS).unref();

module.exports = { queue, stats };
