import js from '@eslint/js';
import typescript from 'typescript-eslint';

const markup = /^(dangerouslySetInnerHTML|innerHTML|outerHTML|insertAdjacentHTML)$/;

export default [
  { ignores: ['dist', 'generated'] },
  js.configs.recommended,
  { rules: { eqeqeq: 'error', 'prefer-const': 'error' } },
  ...typescript.configs.recommendedTypeChecked.map((rules) => ({
    ...rules,
    files: ['pages/**/*.{ts,tsx}'],
  })),
  {
    files: ['pages/**/*.{ts,tsx}'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      'no-console': 'error',
      'no-restricted-syntax': [
        'error',
        {
          selector: `:matches(Identifier, JSXIdentifier)[name=${markup}]`,
          message: "Users' text stays text.",
        },
      ],
    },
  },
];
