import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

const TESTS = ['test/**', '**/*.test.ts'];

export default defineConfig(
  { ignores: ['dist', '.cache', '.demo'] },
  js.configs.recommended,
  typescript.configs.strict,
  {
    files: ['**/*.ts'],
    ignores: TESTS,
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': 'off',
      '@typescript-eslint/switch-exhaustiveness-check': 'error',
      // The rule preserve-caught-error sees only an error that is thrown directly. Ours are often returned or collected.
      'no-restricted-syntax': [
        'error',
        {
          selector:
            ':matches(CatchClause, CallExpression[callee.property.name="catch"] > :function) NewExpression[callee.name=/^Problem$|Error$/][callee.name!="RecordedError"]:not(:has(Property[key.name="cause"]))',
          message: 'Keep the caught error as the `cause`, so that the debug log can show where it began.',
        },
        {
          selector: 'MemberExpression[object.name="fs"][property.name=/^(rm|cp)Sync$/]',
          message: 'On Windows, this call fails in a folder with a non-ASCII name. Use io/write-files.ts.',
        },
      ],
    },
  },
  {
    // Libraries get their environment and their log from the action or CLI that runs them.
    files: ['packages/**/*.ts'],
    ignores: ['packages/actions/**', 'packages/cli/**', ...TESTS],
    rules: {
      'no-console': 'error',
      'no-restricted-imports': ['error', '@actions/core'],
      'no-restricted-properties': [
        'error',
        ...['env', 'stdout', 'stderr'].map((property) => ({ object: 'process', property })),
      ],
    },
  },
);
