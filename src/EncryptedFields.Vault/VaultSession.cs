using VaultSharp.Core;
using VaultSharp.V1.AuthMethods;

namespace EncryptedFields.Transit;

/// <summary>
/// Sends requests with a token that works. VaultSharp signs in once and keeps the outcome, even a failure or a token that has expired.
/// </summary>
internal sealed class VaultSession(IAuthMethod auth)
{
    /// <exception cref="SignInException">No token that works could be had.</exception>
    public Task<T?> Send<T>(Func<Task<T?>> request, CancellationToken cancellationToken)
    {
        // The client takes no cancellation token, so a request that has left is only abandoned.
        cancellationToken.ThrowIfCancellationRequested();
        return Send(request, maySignInAgain: true).WaitAsync(cancellationToken);
    }

    private async Task<T?> Send<T>(Func<Task<T?>> request, bool maySignInAgain)
    {
        await SignIn().ConfigureAwait(false);
        try
        {
            return await request().ConfigureAwait(false);
        }
        catch (VaultApiException error) when (error.StatusCode == 403)
        {
            // A token that a policy denies is kept: the app shares it, and may have no way to get another.
            if (!await IsTokenRefused().ConfigureAwait(false))
            {
                throw;
            }

            if (!maySignInAgain)
            {
                throw new SignInException(error, hadToken: true);
            }
        }

        auth.ResetVaultToken();
        return await Send(request, maySignInAgain: false).ConfigureAwait(false);
    }

    private async Task SignIn()
    {
        try
        {
            await auth.PerformImmediateLogin().ConfigureAwait(false);
        }
        catch (Exception error)
        {
            auth.ResetVaultToken();
            if (error is HttpRequestException or OperationCanceledException or VaultApiException { StatusCode: 429 or > 500 })
            {
                throw;
            }

            throw new SignInException(error, hadToken: false);
        }
    }

    // A dead token and a denying policy have the same status, but the default policy lets a live token look itself up.
    private async Task<bool> IsTokenRefused()
    {
        try
        {
            await auth.Token.LookupSelfAsync().ConfigureAwait(false);
            return false;
        }
        catch (Exception error)
        {
            return error is VaultApiException { StatusCode: 403 };
        }
    }
}

/// <summary>The client could not get a token, or the server refuses the one that it got.</summary>
internal sealed class SignInException(Exception cause, bool hadToken) : Exception(null, cause)
{
    public bool HadToken => hadToken;
}
