/** A fault that the user can mend. The command prints its message alone and exits with 2. */
export class UserError extends Error {
  override readonly name = 'UserError';
}
