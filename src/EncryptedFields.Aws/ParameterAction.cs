namespace EncryptedFields.Aws;

/// <summary>A call to Parameter Store, named as in its API and in IAM policies. Messages show the name.</summary>
internal enum ParameterAction
{
    GetParameter,
    GetParametersByPath,
    DescribeParameters,
    PutParameter,
    DeleteParameters,
}
