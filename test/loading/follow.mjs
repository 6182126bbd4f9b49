import { json } from 'node:stream/consumers';
import { followProgram } from '../../build/plan/graph/graph.js';

console.log(JSON.stringify(followProgram(await json(process.stdin), process.argv[2])));
