// A background process that copies large dependencies into moult's copy in the home, so the program need not wait.
import { completeBuild, keptBuild } from './kept-build.js';

const [name, installed] = process.argv.slice(2);
const build = keptBuild(name);
if (build) completeBuild(build, installed);
