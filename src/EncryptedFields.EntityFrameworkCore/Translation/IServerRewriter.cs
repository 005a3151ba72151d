namespace EncryptedFields.EntityFrameworkCore.Translation;

/// <summary>The LINQ pass over the parts of a query that the database runs, as its helpers call back into it.</summary>
internal interface IServerRewriter
{
    /// <summary>Rewrites an expression that the database computes with.</summary>
    Expression Rewrite(Expression node);

    /// <summary>Rewrites an expression whose value is only passed along, as by a projection.</summary>
    Expression Pass(Expression node);
}
