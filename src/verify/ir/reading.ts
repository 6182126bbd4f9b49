// Parses a file once, however many projects it is part of.
import { basename } from 'node:path';
import { entryIn } from '../../runtime/core/values.js';
import { parse, type Parsed } from '../../source/contracts/tree.js';
import { type BoundFile, bound } from '../binding/bound.js';

export type ParsedFile = Pick<BoundFile, 'text' | 'sourceOffset'> & { parsed: Parsed };

const parsedFiles = new Map<string, ParsedFile>();

export const hasEmittedCode = (path: string): boolean => /(?<!\.d)\.(?:[cm]?ts|tsx)$/.test(path);

export function parsedFile(path: string, source: string, readsEmitted: boolean): ParsedFile {
  return entryIn(parsedFiles, `${readsEmitted} ${path}\0${source}`, () => {
    const { text, sourceOffset } =
      readsEmitted && hasEmittedCode(path) ? bound(source, path) : { text: source, sourceOffset: Number };
    return { text, sourceOffset, parsed: parse(text, basename(path)) };
  });
}
