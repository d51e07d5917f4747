// Finds what a program or a script that was written against one report in api/ would miss in a later one.
//
// The compiler's own test, whether one type is assignable to the other, does not serve: it passes a lost optional member
// and a method's narrowed parameter, and it fails a new error code.

import { resolve } from 'node:path';
import ts from 'typescript';

/** Who makes a value: the caller gives it, or Platen returns it. A type that is only named could be either. */
const OPPOSITE = { given: 'returned', returned: 'given', named: 'named' };
const CANNOT_FIND = [2304, 2307];
const OPTIONS = {
  strict: true,
  target: ts.ScriptTarget.ES2023,
  lib: ['lib.es2023.d.ts'],
  module: ts.ModuleKind.NodeNext,
  types: ['node'],
};

/** Takes two of API Extractor's reports, and gives a sentence for each break. */
export function libraryBreaks(released, current) {
  const { checker, exports } = compile([released, current]);
  const [before, after] = exports;
  const comparison = new Comparison(checker, new Set(before.values()));
  const breaks = [...before].flatMap(([name, symbol]) => comparison.ofExport(name, symbol, after.get(name)));
  return [...new Set(breaks)];
}

/** The same for two versions of api/command.txt. */
export function commandBreaks(released, current) {
  const [before, after] = [released, current].map((report) => report.trim().split(/\r?\n/).map(splitOperands));
  return before
    .filter((old) => !after.some((now) => now.name === old.name && takesOperands(now.operands, old.operands)))
    .map(({ line }) => `"${line}" is gone or has changed.`);
}

function splitOperands(line) {
  const [name, ...operands] = line.split(/ (?=[<[]argument)/);
  return { line, name, operands };
}

function takesOperands(now, old) {
  const least = (operands) => operands.filter((operand) => operand.startsWith('<')).length;
  const most = (operands) => (operands.at(-1)?.includes('...') ? Infinity : operands.length);
  return least(now) <= least(old) && most(now) >= most(old);
}

/** Parsing Node's types takes most of the time, so it is done once. */
const parsed = new Map();

function compile(reports) {
  const texts = new Map(
    reports.map((report, index) => [
      resolve(`api/report-${index}.d.ts`).replaceAll('\\', '/'),
      `${/```ts([^]*)```/.exec(report)[1]}\nexport {};`,
    ]),
  );
  const host = ts.createCompilerHost(OPTIONS);
  const fromDisk = host.getSourceFile;
  host.getSourceFile = (path, options) => {
    if (texts.has(path)) return ts.createSourceFile(path, texts.get(path), options);
    if (!parsed.has(path)) parsed.set(path, fromDisk(path, options));
    return parsed.get(path);
  };
  const program = ts.createProgram([...texts.keys()], OPTIONS, host);
  const checker = program.getTypeChecker();
  const exports = [...texts.keys()].map((path) => {
    const file = program.getSourceFile(path);
    // A type that is not found counts as `any`, which would pass every comparison.
    const unfound = program.getSemanticDiagnostics(file).find(({ code }) => CANNOT_FIND.includes(code));
    if (unfound)
      throw new Error(`A report can't be read: ${ts.flattenDiagnosticMessageText(unfound.messageText, ' ')}`);
    const original = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
    const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(file));
    return new Map(symbols.map((symbol) => [symbol.name, original(symbol)]));
  });
  return { checker, exports };
}

const choicesOf = (type) => (type.isUnion() ? type.types : [type]);
const isObject = (type) => !!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection));
const isOptional = (member) => !!(member.flags & ts.SymbolFlags.Optional);
const nameOf = (type) => (type.aliasSymbol ?? type.symbol)?.name;
const hasModifier = (declaration, flags) => !!declaration && !!(ts.getCombinedModifierFlags(declaration) & flags);
const isAbstract = (symbol) => hasModifier(symbol?.valueDeclaration, ts.ModifierFlags.Abstract);
const isPublic = (declaration) => !hasModifier(declaration, ts.ModifierFlags.NonPublicAccessibilityModifier);

/** An object type that a report spells out, unlike an array, a Promise or a Buffer. */
function isOurs(type) {
  if (!isObject(type)) return false;
  if (type.isIntersection() || type.objectFlags & ts.ObjectFlags.Mapped) return true;
  return !!type.symbol?.declarations?.[0].getSourceFile().fileName.includes('/api/report-');
}

function isReadonly({ flags, valueDeclaration }) {
  if (flags & ts.SymbolFlags.Accessor) return !(flags & ts.SymbolFlags.SetAccessor);
  return hasModifier(valueDeclaration, ts.ModifierFlags.Readonly);
}

/** Each method takes something as it was released and as it is now, and gives a list of breaks. */
class Comparison {
  #results = new Map();

  constructor(checker, exported) {
    this.checker = checker;
    this.exported = exported;
  }

  ofExport(name, old, now) {
    const { checker } = this;
    const { Value, Type } = ts.SymbolFlags;
    if ([Value, Type].some((meaning) => old.flags & meaning && !(now?.flags & meaning))) return [`${name} is gone.`];
    const breaks = [];
    if (isAbstract(now) && !isAbstract(old)) breaks.push(`${name} has become abstract.`);
    if (old.flags & Value)
      breaks.push(...this.#ofType(checker.getTypeOfSymbol(old), checker.getTypeOfSymbol(now), 'returned', name));
    if (old.flags & Type) {
      const types = [old, now].map((symbol) => checker.getDeclaredTypeOfSymbol(symbol));
      breaks.push(...this.#ofType(...types, 'named', name));
    }
    return breaks;
  }

  #ofType(old, now, role, place) {
    if (old === now) return [];
    const symbol = old.aliasSymbol ?? old.symbol;
    // A break is told once, where it is declared, and not at each use.
    if (this.exported.has(symbol) && symbol.flags & ts.SymbolFlags.Type && nameOf(now) === symbol.name)
      place = symbol.name;
    if (!symbol || !(old.aliasSymbol || isOurs(old))) return this.#ofShape(old, now, role, place);
    const key = `${old.id} ${now.id} ${role}`;
    if (!this.#results.has(key)) {
      // A type that mentions itself finds this.
      this.#results.set(key, []);
      this.#results.set(key, this.#ofShape(old, now, role, place));
    }
    return this.#results.get(key);
  }

  #ofShape(old, now, role, place) {
    if (old.isUnion() || now.isUnion()) return this.#ofUnion(old, now, role, place);
    if (isOurs(old) && isOurs(now)) return this.#ofObject(old, now, role, place);
    if (old.target && old.target === now.target && old.objectFlags & ts.ObjectFlags.Reference) {
      const [before, after] = [old, now].map((type) => this.checker.getTypeArguments(type));
      return before.flatMap((argument, index) => this.#ofType(argument, after[index], role, place));
    }
    if (old.isTypeParameter() && now.isTypeParameter()) return [];
    const [from, to] = role === 'returned' ? [now, old] : [old, now];
    if (this.checker.isTypeAssignableTo(from, to)) return [];
    return [`${place} was ${this.checker.typeToString(old)}, and is ${this.checker.typeToString(now)}.`];
  }

  #ofUnion(old, now, role, place) {
    const text = (type) => this.checker.typeToString(type);
    const breaksOf = (before, after) => this.#ofType(before, after, role, place);
    const [before, after] = [old, now].map(choicesOf);
    const lost = before.flatMap((choice) => {
      if (choice.flags & ts.TypeFlags.Undefined && role !== 'given') return [];
      if (after.some((each) => breaksOf(choice, each).length === 0)) return [];
      const namesake = isObject(choice) && after.find((each) => isObject(each) && nameOf(each) === nameOf(choice));
      return namesake ? breaksOf(choice, namesake) : [`${place} has lost ${text(choice)}.`];
    });
    if (role !== 'returned' || lost.length > 0) return lost;
    // A list of words, such as the error codes or the formats, may grow. Nothing else that is returned may.
    const isWords = before.some((choice) => choice.isStringLiteral());
    return after
      .filter((choice) => !(isWords && choice.isStringLiteral()))
      .filter((choice) => before.every((each) => breaksOf(each, choice).length > 0))
      .map((choice) => `${place} may now be ${text(choice)}.`);
  }

  #ofObject(old, now, role, place) {
    // Callers get an instance of a class from us, even if they hand it back.
    if (old.symbol?.flags & ts.SymbolFlags.Class) role = 'returned';
    return [
      ...this.#ofBases(old, now, place),
      ...this.#ofMembers(old, now, role, place),
      ...this.#ofIndexes(old, now, role, place),
      ...this.#ofSignatures(old.getCallSignatures(), now.getCallSignatures(), role, place),
      ...this.#ofSignatures(old.getConstructSignatures(), now.getConstructSignatures(), role, `new ${place}`),
    ];
  }

  /** Programs test for these with instanceof. */
  #ofBases(old, now, place) {
    const basesOf = (type) => ((type.target ?? type).getBaseTypes() ?? []).flatMap((base) => [base, ...basesOf(base)]);
    const kept = basesOf(now).map(nameOf);
    return basesOf(old)
      .filter(({ symbol }) => symbol?.flags & ts.SymbolFlags.Class && this.exported.has(symbol))
      .filter((base) => !kept.includes(nameOf(base)))
      .map((base) => `${place} no longer extends ${nameOf(base)}.`);
  }

  #ofMembers(old, now, role, place) {
    const [before, after] = [old, now].map((type) => {
      const members = type
        .getProperties()
        .filter((each) => each.name !== 'prototype' && isPublic(each.valueDeclaration));
      return new Map(members.map((member) => [member.name, member]));
    });
    const changed = [...before].flatMap(([name, member]) => {
      const kept = after.get(name);
      if (!kept) return [`${place}.${name} is gone.`];
      if (isReadonly(kept) && !isReadonly(member)) return [`${place}.${name} has become read-only.`];
      const types = [member, kept].map((each) => this.checker.getTypeOfSymbol(each));
      return this.#ofType(...types, role, `${place}.${name}`);
    });
    const mustBeGiven = (member) => !!member && (isAbstract(member) || (role === 'given' && !isOptional(member)));
    const demanded = [...after].filter(([name, member]) => mustBeGiven(member) && !mustBeGiven(before.get(name)));
    return [...changed, ...demanded.map(([name]) => `${place}.${name} is now required.`)];
  }

  #ofIndexes(old, now, role, place) {
    return this.checker.getIndexInfosOfType(old).flatMap(({ keyType, type }) => {
      const kept = this.checker.getIndexInfosOfType(now).find((info) => info.keyType === keyType);
      return kept ? this.#ofType(type, kept.type, role, `${place}[]`) : [`${place}[] is gone.`];
    });
  }

  /** As in a call, the first overload that takes the arguments decides the result. */
  #ofSignatures(before, after, role, place) {
    const overloads = after.filter(({ declaration }) => isPublic(declaration));
    return before.flatMap((old) => {
      if (!isPublic(old.declaration)) return [];
      if (overloads.length === 0) return [`${place} can no longer be called.`];
      const trials = overloads.map((now) => ({ now, breaks: this.#ofParameters(old, now, role, place) }));
      const [{ now, breaks }] = trials.toSorted((a, b) => a.breaks.length - b.breaks.length);
      const result = old.getReturnType();
      if (result.flags & ts.TypeFlags.Void && role !== 'given') return breaks;
      return [...breaks, ...this.#ofType(result, now.getReturnType(), role, `The result of ${place}`)];
    });
  }

  #ofParameters(old, now, role, place) {
    const breaks = old.parameters.flatMap((parameter, index) => {
      const name = `${place}(${parameter.name})`;
      if (index >= now.parameters.length) return [`${name} is gone.`];
      const types = [parameter, now.parameters[index]].map((each) => this.checker.getTypeOfSymbol(each));
      return this.#ofType(...types, OPPOSITE[role], name);
    });
    const least = ({ parameters }) =>
      parameters.filter(({ valueDeclaration: node }) => !node.questionToken && !node.dotDotDotToken).length;
    // A callback may ignore the arguments that it is newly given.
    return role === 'returned' && least(now) > least(old) ? [...breaks, `${place} needs more arguments.`] : breaks;
  }
}
