// The linter's rules that are this project's own.

/** Whether it has the form `[a, b] = [x, y]`, with nothing spread. */
function isPairwise(target, value) {
  if (target.type !== 'ArrayPattern' || value?.type !== 'ArrayExpression') return false;
  return value.elements.every((element) => element?.type !== 'SpreadElement');
}

const oneDeclarationALine = {
  create(context) {
    const textOf = (node) => context.sourceCode.getText(node);
    const isSwap = ({ left, right }) => left.elements.some((target) => textOf(right).includes(textOf(target)));
    return {
      VariableDeclaration(node) {
        if (node.parent.type === 'ForStatement') return;
        if (node.declarations.length > 1 || node.declarations.some(({ id, init }) => isPairwise(id, init)))
          context.report({ node, message: 'Write one declaration a line.' });
      },
      AssignmentExpression(node) {
        if (isPairwise(node.left, node.right) && !isSwap(node))
          context.report({ node, message: 'Write one assignment a line, unless the values change places.' });
      },
    };
  },
};

export default { meta: { name: 'moult' }, rules: { 'one-declaration-a-line': oneDeclarationALine } };
