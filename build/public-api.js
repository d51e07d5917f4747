// Reads what the package makes public from its built type declarations: each entry point's exports, the types that
// they mention, and the doc comments of all of these.

import { readFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import ts from 'typescript';

const TYPES = resolve('dist/types');
const HIDDEN = ts.ModifierFlags.Private | ts.ModifierFlags.Protected;

/** Each entry point with its items, and then the types that appear in them without being exported. */
export function readPublicApi() {
  const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
  const entries = Object.entries(manifest.exports).flatMap(([path, target]) =>
    target.default ? [[path, target.default]] : [],
  );
  const program = ts.createProgram(
    entries.map(([, target]) => target.types),
    { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2023, types: ['node'] },
  );
  const reader = new Reader(program.getTypeChecker());
  const modules = entries.map(([path, target]) => ({
    name: manifest.name + path.slice(1),
    symbols: reader.exportsOf(program.getSourceFile(target.types)),
  }));
  const entryPoints = modules.map(({ name, symbols }) => ({ name, items: symbols.map((each) => reader.item(each)) }));
  const mentioned = [];
  // Reading an item may add more to the set, and the loop goes on to those.
  for (const symbol of reader.mentioned) mentioned.push(reader.item(symbol));
  return { entryPoints, mentioned };
}

function isOurs(node) {
  return resolve(node.getSourceFile().fileName).startsWith(TYPES);
}

function sourceOf(node) {
  return `src/${relative(TYPES, node.getSourceFile().fileName).replace(/\.d\.ts$/, '.ts')}`;
}

/** Of a class, an interface, or a constant that is an object of functions. */
function membersOf(node) {
  return ts.isVariableDeclaration(node) ? node.type?.members : node.members;
}

function kindOf(node) {
  if (ts.isFunctionDeclaration(node)) return 'function';
  return ts.isClassDeclaration(node) || ts.isVariableDeclaration(node) ? 'class' : 'type';
}

/** Adds a declaration to a list of forms. An overload with no comment of its own joins the one before it. */
function addForm(forms, signature, comment) {
  if (comment || forms.length === 0) forms.push({ signatures: [], comment });
  forms.at(-1).signatures.push(signature);
}

/** The doc comment as written, without its stars. */
function commentOf(node) {
  const text = ts.getJSDocCommentsAndTags(node).findLast(ts.isJSDoc)?.getText() ?? '';
  return text
    .replace(/^\/\*\*|\*\/$/g, '')
    .replace(/^ *\* ?/gm, '')
    .trim();
}

class Reader {
  exported = new Set();
  mentioned = new Set();
  #printer = ts.createPrinter({ removeComments: true });

  constructor(checker) {
    this.checker = checker;
  }

  exportsOf(file) {
    const symbols = this.checker.getExportsOfModule(this.checker.getSymbolAtLocation(file)).map(this.#target);
    for (const symbol of symbols) this.exported.add(symbol);
    return symbols;
  }

  item(symbol) {
    const [first] = symbol.declarations;
    const item = { name: symbol.name, kind: kindOf(first), source: sourceOf(first), forms: [], bases: [], members: [] };
    if (membersOf(first))
      return { ...item, forms: [{ signatures: [], comment: commentOf(first) }], ...this.#contents(first) };
    for (const node of symbol.declarations)
      addForm(item.forms, this.#choices(node) ?? this.#signature(node, node.getText()), commentOf(node));
    return item;
  }

  /** Spells out a union that is declared by way of a constant list. */
  #choices(node) {
    if (!ts.isTypeAliasDeclaration(node) || !/\btypeof\b/.test(node.type.getText())) return undefined;
    const type = this.checker.getTypeAtLocation(node);
    if (!type.isUnion() || !type.types.every((each) => each.isLiteral())) return undefined;
    return `type ${node.name.text} = ${type.types
      .map(({ value }) => JSON.stringify(value))
      .sort()
      .join(' | ')}`;
  }

  #target = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? this.checker.getAliasedSymbol(symbol) : symbol);

  /** A base that nobody can import is shown as part of what extends it. */
  #contents(declaration) {
    const members = this.#ownMembers(declaration);
    const bases = [];
    const extended = declaration.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword);
    for (const base of extended?.types ?? []) {
      const symbol = this.#target(this.checker.getSymbolAtLocation(base.expression));
      const [node] = symbol.declarations;
      if (this.exported.has(symbol) || !isOurs(node) || !node.members) {
        bases.push(this.#signature(base));
        continue;
      }
      const inherited = this.#contents(node);
      bases.push(...inherited.bases);
      members.push(...inherited.members.filter(({ name }) => !members.some((own) => own.name === name)));
    }
    return { bases, members };
  }

  #ownMembers(declaration) {
    const members = new Map();
    for (const node of membersOf(declaration)) {
      if (ts.getCombinedModifierFlags(node) & HIDDEN || (node.name && ts.isPrivateIdentifier(node.name))) continue;
      const name = node.name?.getText() ?? (ts.isConstructorDeclaration(node) ? 'constructor' : '[key]');
      // An error's name is that of its class, and needs no words.
      if (name === 'name' && declaration.name.text.endsWith('Error')) continue;
      const isStatic = ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Static;
      const key = isStatic ? `static ${name}` : name;
      const member = members.get(key) ?? { name: key, source: sourceOf(node), forms: [] };
      const comment = commentOf(node) || (member.forms.length === 0 ? this.#inheritedComment(node) : '');
      addForm(member.forms, this.#signature(node), comment);
      members.set(key, member);
    }
    return [...members.values()];
  }

  #inheritedComment(node) {
    const symbol = node.name && this.checker.getSymbolAtLocation(node.name);
    return ts.displayPartsToString(symbol?.getDocumentationComment(this.checker));
  }

  /** Without a `text`, it is printed with no comments, to fit on a line. */
  #signature(node, text = this.#printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())) {
    this.#noteMentions(node);
    return text
      .replace(/^(export )?(declare )?/, '')
      .replace(/import\("[^"]*"\)\.|import\('[^']*'\)\./g, '')
      .replace(/;$/, '');
  }

  #noteMentions(node) {
    const name =
      node.typeName ?? node.exprName ?? node.qualifier ?? (ts.isExpressionWithTypeArguments(node) && node.expression);
    const found = name && this.checker.getSymbolAtLocation(name);
    const symbol = found && this.#target(found);
    const declaration = symbol?.declarations?.[0];
    if (declaration && isOurs(declaration) && !ts.isTypeParameterDeclaration(declaration) && !this.exported.has(symbol))
      this.mentioned.add(symbol);
    ts.forEachChild(node, (child) => this.#noteMentions(child));
  }
}
