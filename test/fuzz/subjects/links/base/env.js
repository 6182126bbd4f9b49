// Loads .env into the environment.
process.loadEnvFile();

export const BRAND = process.env.BRAND ?? 'Links';
export const REDIRECT_STATUS = Number(process.env.REDIRECT_STATUS ?? 301);
