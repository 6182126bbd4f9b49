// Sends `moult run` straight to the program, and every other command line to the parser.
import { parseRun } from '../service/run-arguments.js';

// `run` shares its process with the program, so it loads none of the other commands or their libraries.
const args = process.argv.slice(2);
const launch = args[0] === 'run' ? parseRun(args.slice(1)) : undefined;
if (launch) (await import('../service/run.js')).run(launch);
else await (await import('./program.js')).main(args);
