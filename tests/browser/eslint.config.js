import js from '@eslint/js';
import globals from 'globals';

export default [
  { ignores: ['**/test-results'] },
  js.configs.recommended,
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: {
      eqeqeq: 'error',
      'prefer-const': 'error',
      // Playwright reads a fixture's needs from its first parameter, even if there are none.
      'no-empty-pattern': ['error', { allowObjectPatternsAsParameters: true }],
    },
  },
];
