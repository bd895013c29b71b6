// What an editor shows of the built package.

import { readdirSync } from 'node:fs';
import { basename } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { ROOT } from '../support/processes.js';

const files = readdirSync(`${ROOT}/dist/types`, { recursive: true })
  .filter((name) => basename(name) === 'index.d.ts')
  .map((name) => `${ROOT}/dist/types/${name}`);
const program = ts.createProgram(files, {
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2022,
  types: ['node'],
});
const checker = program.getTypeChecker();
const exported = files
  .flatMap((file) => checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))))
  .map((symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol));
const commentOf = (symbol) => ts.displayPartsToString(symbol.getDocumentationComment(checker));
const namesOf = (symbols) => [...new Set(symbols.map((symbol) => symbol.name))];

test('every export has a comment', () => {
  expect(exported.length).toBeGreaterThan(80);
  expect(namesOf(exported.filter((symbol) => !commentOf(symbol)))).toEqual([]);
});

test('every option has a comment that gives its default', () => {
  const options = exported
    .filter((symbol) => /(Options?|Init|Definition)$/.test(symbol.name))
    .flatMap((symbol) => checker.getDeclaredTypeOfSymbol(symbol).getProperties())
    .filter((option) => option.declarations[0].getSourceFile().fileName.includes('/dist/types/'));
  const isExplained = (option) =>
    (option.flags & ts.SymbolFlags.Optional ? /default/ : /./).test(commentOf(option));
  expect(namesOf(options).length).toBeGreaterThan(40);
  expect(namesOf(options.filter((option) => !isExplained(option)))).toEqual([]);
});

test('the main exports have an example', () => {
  const main =
    /^(en|de)code(Stream|Blob|All|Into)?$|^bed(Fetch|Response|Socket)?$|^(negotiate|pick|readBed|sendBed|rich)$/;
  const hasExample = (symbol) => symbol.getJsDocTags(checker).some(({ name }) => name === 'example');
  expect(namesOf(exported.filter((symbol) => main.test(symbol.name) && !hasExample(symbol)))).toEqual([]);
});
