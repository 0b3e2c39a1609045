import { isTestFile } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { forEachDescendant, lastNameOf, staticNameOf } from '../../editing/syntax';
import type { Context } from '../context';
import type { Family } from '../families';
import { SPY } from './mock-api';
import { Receivers } from './receivers';
import { References } from './references';

/** One pass over the project finds every use of every pending method, and plans its edits. */
export function planUses(context: Context): void {
  const { ts, project, pending, flow, families } = context;
  const receivers = new Receivers(context);
  const references = new References(context);
  const functionNames = new Set(
    [...pending].flatMap((family) =>
      family.methods.flatMap(({ repository, implementation }) => {
        if (repository.form === 'module') return [family.name];
        const holder =
          implementation &&
          (ts.isVariableDeclaration(implementation.parent)
            ? implementation.parent
            : implementation);
        const isNamed =
          holder && (ts.isVariableDeclaration(holder) || ts.isFunctionDeclaration(holder));
        return isNamed && holder.name ? [holder.name.getText()] : [];
      }),
    ),
  );

  const visitName = (node: TS.Identifier, localNames: Set<string>): void => {
    const { parent } = node;
    if (ts.isImportSpecifier(parent) || ts.isExportSpecifier(parent)) {
      if (parent.propertyName === node) localNames.add(parent.name.text);
      return;
    }
    const isLabel =
      (parent as TS.NamedDeclaration).name === node && !ts.isShorthandPropertyAssignment(parent);
    if (isLabel || ts.isTypeQueryNode(parent) || ts.isQualifiedName(parent)) return;
    if (ts.isBindingElement(parent) && parent.propertyName === node) return;
    const declaration = flow.declarationOf(node);
    const family = declaration && families.at(declaration);
    if (family && pending.has(family)) references.follow(family, node);
  };

  const visitMember = (
    member: TS.ObjectLiteralElementLike | TS.ClassElement,
    name: string,
  ): void => {
    const own = families.at(member);
    const method = own?.methods.find(({ declarations }) => declarations.includes(member));
    if (method && !context.isStandIn(method)) return;
    const targets = own
      ? [own].filter((family) => pending.has(family))
      : receivers.servedBy(member, name);
    for (const family of targets) references.standInMember(family, member);
  };

  const visit = (node: TS.Node, localNames: Set<string>): void => {
    if (ts.isIdentifier(node)) {
      if (functionNames.has(node.text) || localNames.has(node.text)) visitName(node, localNames);
    } else if (ts.isPropertyAccessExpression(node)) {
      for (const family of receivers.reachedBy(node.expression, node.name.text, node))
        references.follow(family, node);
    } else if (ts.isElementAccessExpression(node)) {
      const { argumentExpression: key } = node;
      if (!ts.isStringLiteralLike(key)) return receivers.blockComputed(node);
      for (const family of receivers.reachedBy(node.expression, key.text, node))
        references.follow(family, node);
    } else if (ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent)) {
      const name = staticNameOf(ts, node.propertyName ?? node.name) ?? '';
      for (const family of receivers.reachedBy(node.parent, name, node))
        references.followVariable(family, node);
    } else if (ts.isCallExpression(node)) {
      visitCall(node);
    } else if (ts.isObjectLiteralExpression(node) || ts.isClassLike(node)) {
      const members = ts.isClassLike(node) ? node.members : node.properties;
      for (const member of members) {
        const name = staticNameOf(ts, member.name);
        if (name && receivers.knows(name)) visitMember(member, name);
      }
    }
  };

  const visitCall = (call: TS.CallExpression): void => {
    const [owner, key] = call.arguments;
    const callee = lastNameOf(ts, call.expression) ?? '';
    if (callee === 'expects' && owner && ts.isStringLiteralLike(owner)) {
      return receivers
        .named(owner.text)
        .forEach((family) => family.block('unsupported-mock', call));
    }
    if (!owner || !key || !ts.isStringLiteralLike(key) || !receivers.knows(key.text)) return;
    const isSpy = SPY.test(callee) && isTestFile(project.root, call.getSourceFile().fileName);
    const reached: Family[] = isSpy
      ? receivers.reachedBy(owner, key.text, call)
      : receivers.typed(owner, key.text);
    for (const family of reached) {
      if (isSpy) references.adoptMock(family, call);
      else family.block('dynamic-access', call);
    }
  };

  // Renamed exports first, so that their importers are recognised whichever file comes first.
  for (const file of project.sourceFiles) {
    for (const { exportClause } of file.statements.filter(ts.isExportDeclaration)) {
      for (const element of exportClause && ts.isNamedExports(exportClause)
        ? exportClause.elements
        : []) {
        if (functionNames.has(element.propertyName?.text ?? ''))
          functionNames.add(element.name.text);
      }
    }
  }
  for (const file of project.sourceFiles) {
    if (file.isDeclarationFile || file.fileName.endsWith('.json')) continue;
    const localNames = new Set<string>();
    for (const { importClause } of functionNames.size > 0
      ? file.statements.filter(ts.isImportDeclaration)
      : []) {
      if (importClause?.name) localNames.add(importClause.name.text);
    }
    forEachDescendant(ts, file, (node) => visit(node, localNames));
  }
  references.finish();
}
