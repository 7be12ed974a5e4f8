// Sources of secrets from AWS Secrets Manager and Parameter Store.

export type { AwsClient } from "./managers/aws-client";
export { type AwsParametersOptions, awsParameters } from "./managers/aws-parameters";
export { type AwsSecretsOptions, awsSecrets } from "./managers/aws-secrets";
