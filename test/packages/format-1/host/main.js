import { step } from './step.cjs';

step('show', () => console.log('two'));
